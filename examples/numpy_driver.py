#!/usr/bin/env python3
"""Drives qbatch from NumPy: how close do eight agents get to a pooled least-squares fit?

    python3 examples/numpy_driver.py [PATH_TO_QBATCH]
"""
import json
import subprocess
import sys

import numpy as np


def solve(problems, *flags, qbatch="qbatch"):
    """Returns a result for each problem. NumPy arrays may stand anywhere in a problem."""
    lines = "".join(json.dumps(p, default=lambda value: value.tolist()) + "\n" for p in problems)
    done = subprocess.run([qbatch, "solve", *flags], input=lines, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode > 1:  # 1 only means that some results have an error.
        done.check_returncode()
    return [json.loads(line) for line in done.stdout.splitlines()]


def main(qbatch="qbatch"):
    rng = np.random.default_rng(0)
    trials, agents, rows, dim = 200, 8, 6, 3
    A = rng.normal(size=(trials, agents, rows, dim))
    y = A @ np.array([1.0, -2.0, 0.5]) + rng.normal(0, 0.1, (trials, agents, rows))
    pooled = np.array([np.linalg.lstsq(a.reshape(-1, dim), b.ravel(), rcond=None)[0] for a, b in zip(A, y)])
    problems = [{"graph": "ring", "agents": [{"A": a, "y": b} for a, b in zip(*trial)]} for trial in zip(A, y)]

    for delta in (0.1, 0.01, 0.001):
        results = solve(problems, "--delta", str(delta), "--analyze", qbatch=qbatch)
        error = np.linalg.norm(np.array([r["x"] for r in results]) - pooled, axis=1).mean()
        print(f"delta {delta}: mean error {error:.5f}, mean bits {np.mean([r['bits'] for r in results]):.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
