"""The three functions of the package."""
from __future__ import annotations

import contextlib
import json
import os
import tempfile
import warnings
from pathlib import Path
from typing import Any, Iterable, Iterator, Sequence, Union

import numpy as np

from ._command import QbatchError, QbatchWarning
from ._graphs import Graphs
from ._request import Request
from ._results import Choice, Result, Rows

Files = Union[str, "os.PathLike[str]", Sequence[Union[str, "os.PathLike[str]"]]]


def solve(graph: Graphs | None = None, *, problems: Files | None = None, **keywords: Any) -> Result:
    """Solves K problems of N agents in M dimensions.

    graph is a networkx graph, whose order of nodes is the order of the agents; a name such as
    "ring"; a path; an array of edges; or a list with a graph for each problem.

    The keywords are the terms of the objectives, such as target (K, N, M) or A (K, N, R, M) and
    y (K, N, R); settings such as delta and rho, each one value or K; and the other flags of
    `qbatch solve`, such as analyze=True. An axis of length 1 is shared. In place of the terms,
    problems may name files.

    Raises QbatchError if the input is refused or every problem is invalid. If only some fail, it
    warns, and the result's status and error say which.
    """
    with _request("solve", graph, keywords) as request:
        outcome = request.run(problems, "--output=results.npz")
        with np.load(request.folder / "results.npz") as arrays:
            result = Result(**arrays)
    if len(result) > 0 and np.all(result.status == "invalid"):
        raise QbatchError("\n".join(outcome.messages))
    _warn(request, outcome.messages)
    return result


def sweep(graph: Graphs | None = None, *, problems: Files | None = None, **keywords: Any) -> Rows:
    """Runs the same problems under every combination of settings, and returns a row for each.

    The arguments are those of solve, or family="box" and the like for generated problems. Here a
    list of settings holds the values to try, as in delta=[0.01, 0.1], and so does a list or a
    dictionary of graphs.
    """
    with _request("sweep", graph, keywords) as request:
        outcome = request.run(problems, "--format=json")
    rows = Rows(json.loads(line) for line in outcome.output.splitlines())
    rows.notes = outcome.notes
    _warn(request, outcome.messages)
    return rows


def tune(graph: Graphs | None = None, *, target_error: float, problems: Files | None = None,
         **keywords: Any) -> Choice:
    """Searches for the cheapest setting that leaves every agent within target_error of the optimum.

    The arguments are those of solve, and the flags of `qbatch tune`. Settings that are given stay
    fixed. If nothing meets the target, it warns, and returns the nearest setting with met false.
    """
    with _request("tune", graph, {**keywords, "target_error": target_error}) as request:
        outcome = request.run(problems, "--format=json")
    choice = Choice(**json.loads(outcome.output))
    _warn(request, outcome.messages)
    return choice


@contextlib.contextmanager
def _request(command: str, graph: Graphs | None, keywords: dict[str, Any]) -> Iterator[Request]:
    with tempfile.TemporaryDirectory(prefix="qbatch-") as folder:
        request = Request(command, Path(folder))
        request.add_keywords(keywords)
        request.add_graph(graph)
        request.check_columns()
        yield request


def _shape_hints(request: Request) -> list[str]:
    """Catches a list of N readings, whose one axis is taken for the problems."""
    target = request.arrays.get("target")
    terms = [array for name, array in request.arrays.items() if name != "edges"]
    if target is None or target.size < 2 or any(array.ndim > 1 for array in terms):
        return []
    n = target.size
    return [f"target has the shape ({n},), which means {n} problems whose agents all agree; "
            f"one problem of {n} agents has the shape (1, {n})"]


def _warn(request: Request, messages: Iterable[str]) -> None:
    for message in [*request.hints, *_shape_hints(request), *messages]:
        warnings.warn(message, QbatchWarning, stacklevel=3)
