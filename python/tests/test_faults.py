import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qbatch

lonely = nx.path_graph(3)
lonely.add_node("far")
three = [[1, 2, 3]]


@pytest.mark.parametrize("graph, keywords, message", [
    ("ring", dict(target=three, delta=-1), "delta"),
    ("ring", dict(target=three, detla=1), "detla"),
    ("ring", dict(target=[[1, np.nan, 3]]), "target"),
    ("ring", dict(target=[[1, None, 3]]), r"target\[0, 1\].*None"),
    ("ring", dict(target=[[1, 2], [3]]), "target"),
    ("ring", dict(target=[[1j, 2]]), "real numbers"),
    ("ring", dict(target=np.ma.masked_equal(three, 2)), "masked"),
    ("ring", dict(target=three, problems="a.jsonl"), "not both"),
    ("ring", dict(problems="absent.jsonl"), "absent.jsonl"),
    ("ring", dict(delta=0.1), "no problems"),
    ("rign", dict(target=three), "rign"),
    (None, dict(target=three), "graph"),
    (nx.path_graph(4), dict(target=three), "4"),
    (lonely, dict(target=[[1, 2, 3, 4]]), "connected"),
    ([lonely], dict(target=three), "'far' has no edge"),
    (nx.path_graph(3, nx.DiGraph), dict(target=three), "directed|reverse"),
    ([nx.path_graph(3, nx.DiGraph)], dict(target=three), "directed"),
    ([[("a", "b")]], dict(target=three), "node numbers"),
    ({0: [1], 1: [2]}, dict(target=three), "a list of edges"),
    ("ring", dict(target=three, edges=[[0, 1], [1, 2]]), "together with graph"),
    ([nx.path_graph(3)], dict(target=three, name=["a", "b", "c"]), "not the names"),
    ("ring", dict(target=[np.ma.masked_equal([1, 2, 3], 2)]), "masked"),
])
@pytest.mark.filterwarnings("ignore:Creating an ndarray from ragged")
def test_errors(graph, keywords, message):
    with pytest.raises(qbatch.QbatchError, match=message):
        qbatch.solve(graph, **keywords)


def test_one_bad_problem_loses_no_other():
    with pytest.warns(qbatch.QbatchWarning, match="1 of 2 problems failed") as caught:
        result = qbatch.solve("ring", target=[[1, 2, 3], [1, np.nan, 3]])
    assert caught[0].filename == __file__
    assert result.status.tolist() == ["converged", "invalid"] and "target" in result.error[1]
    np.testing.assert_allclose(result.x, [[2], [np.nan]], atol=1e-6)


def test_a_doubtful_answer_warns():
    with pytest.warns(qbatch.QbatchWarning, match="max_level"):
        result = qbatch.solve("ring", target=[[50, 60, 70]], delta=1, max_level=20)
    assert result.warning[0]


def test_weights_warn():
    graph = nx.Graph([(0, 1, {"weight": 3}), (1, 2, {"weight": 0.5})])
    with pytest.warns(qbatch.QbatchWarning, match="weight"):
        qbatch.solve(graph, target=three)


def test_a_flat_list_of_readings_warns():
    with pytest.warns(qbatch.QbatchWarning, match=r"\(1, 3\)"):
        qbatch.solve(nx.path_graph(3), target=[1, 2, 3])


def test_columns_out_of_order_warn(tmp_path):
    graph, table = nx.Graph([("b", "a"), ("a", "c")]), pd.DataFrame(three, columns=["a", "b", "c"])
    nx.write_gml(graph, tmp_path / "graph.gml")
    for form in (graph, tmp_path / "graph.gml"):
        with pytest.warns(qbatch.QbatchWarning, match="name=target.columns"):
            qbatch.solve(form, target=table)
        qbatch.solve(form, target=table, name=table.columns)
        qbatch.solve(form, target=table[["b", "a", "c"]])
    qbatch.solve("ring", target=table)


def test_a_missing_binary(monkeypatch):
    monkeypatch.setenv("QBATCH_BINARY", "absent")
    with pytest.raises(qbatch.QbatchError, match="cannot run"):
        qbatch.solve("ring", target=three)


@pytest.mark.skipif(os.name == "nt", reason="needs signals and named pipes")
def test_an_interrupt_stops_the_command(tmp_path):
    """The command waits on a pipe, which breaks only when the command has gone."""
    pipe, scratch = tmp_path / "pipe", tmp_path / "scratch"
    os.mkfifo(pipe)
    scratch.mkdir()
    script = ("import signal, sys, qbatch\n"
              "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
              "qbatch.solve(problems=sys.argv[1])")
    env = {**os.environ, "TMPDIR": str(scratch), "PYTHONPATH": str(Path(qbatch.__file__).parents[1])}
    python = subprocess.Popen([sys.executable, "-c", script, pipe], env=env, stderr=subprocess.PIPE)
    with open_when_read(pipe, python) as writer:
        time.sleep(0.5)  # Python has then gone from starting the command to waiting for it.
        python.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in python.communicate()[1]
        with pytest.raises(BrokenPipeError):
            writer.write(b"\n")
    assert list(scratch.iterdir()) == []


def open_when_read(pipe, process):
    """Opens a pipe for writing, but does not wait for ever on a process that has died."""
    while process.poll() is None:
        try:
            return open(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK), "wb", buffering=0)
        except OSError:
            time.sleep(0.02)
    pytest.fail(process.communicate()[1].decode())
