import json
import pickle
import subprocess

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qbatch


def by_lines(problems, *flags):
    """Returns the command's answers to problem lines."""
    text = "".join(json.dumps(p) + "\n" for p in problems)
    done = subprocess.run([qbatch.executable(), "solve", *flags], input=text, capture_output=True, text=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_the_answers_are_those_of_lines(readings):
    delta = np.geomspace(1 / 3000, 1 / 3, len(readings))
    result = qbatch.solve("ring", target=readings, delta=delta, rho=1 / 3, analyze=True)
    problems = [{"graph": "ring", "delta": d, "rho": 1 / 3, "agents": [{"target": t} for t in row]}
                for d, row in zip(delta, readings)]
    want = by_lines(problems, "--analyze")
    assert len(result) == 200
    for key in ("x", "status", "iterations", "bits"):
        assert getattr(result, key).tolist() == [line[key] for line in want]


def test_least_squares():
    rng = np.random.default_rng(0)
    A, y = rng.normal(size=(20, 4, 6, 3)), rng.normal(size=(20, 4, 6))
    pooled = [np.linalg.lstsq(a.reshape(-1, 3), b.ravel(), rcond=None)[0] for a, b in zip(A, y)]
    result = qbatch.solve([(0, 1), (1, 2), (2, 3)], A=np.asfortranarray(A), y=y, rho="auto")
    np.testing.assert_allclose(result.x, pooled, atol=1e-6)


def test_terms_may_be_single_numbers(readings):
    result = qbatch.solve("star", target=readings, l1=0.5, upper=19.5, tol=None, workers=np.int64(1))
    np.testing.assert_allclose(result.x[:, 0], np.minimum(readings.mean(axis=1) - 0.5, 19.5), atol=1e-5)


def test_dictionaries_and_switches(readings):
    flags = qbatch.solve("ring", target=readings, delta=1, refine={"to": 0.01, "factor": 2}, silent=True)
    arrays = qbatch.solve("ring", target=readings, delta=1, refine={"to": [0.01] * 200, "factor": 2},
                          silent=np.ones(200, bool), analyze=False)
    assert np.all(flags.delta == 1 / 128)
    np.testing.assert_array_equal(flags.x, arrays.x)


def test_dispatch():
    # The two marginal costs, 2 a p + b, are equal at outputs of 2 and 1.
    unit = {"a": [[1, 2]], "b": 0, "min": 0, "max": 10}
    np.testing.assert_allclose(qbatch.solve("path", unit=unit, load=1.5).outputs, [[2, 1]], atol=1e-5)


def test_a_state_continues_the_run(readings):
    whole = qbatch.solve("ring", target=readings, delta=0.125)
    paused = qbatch.solve("ring", target=readings, delta=0.125, max_iter=3, state=True)
    rest = qbatch.solve("ring", target=readings, delta=0.125, x0=paused.x0, alpha0=paused.alpha0)
    np.testing.assert_array_equal(rest.x, whole.x)


@pytest.mark.parametrize("nodes", [[3, 1, 0, 2], [1, 4, 3, 2], ["d", "b", "a", "c"], [(0, 1), 2.5, "x", 7]])
def test_node_order_is_agent_order(nodes):
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from((nodes[i], nodes[j]) for i, j in [(2, 3), (2, 0), (1, 0)])
    common = dict(target=[[1, 20, 300, 4000]], max_iter=3, state=True)
    want = qbatch.solve(np.array([[2, 3], [2, 0], [1, 0]]), **common).x0
    assert not np.array_equal(want, qbatch.solve("path", **common).x0)
    np.testing.assert_array_equal(qbatch.solve(graph, **common).x0, want)
    np.testing.assert_array_equal(qbatch.solve([graph], **common).x0, want)


@pytest.mark.parametrize("names", [["hub", "b", "a", "c"], [2, 0, 3, 1]])
def test_names_are_matched_in_every_form(names):
    star = nx.Graph((leaf, names[0]) for leaf in reversed(names[1:]))
    common = dict(target=[[1, 20, 300, 4000]], max_iter=3, state=True)
    want = qbatch.solve("star", **common).x0
    edges = nx.to_pandas_edgelist(star)
    edges.insert(0, "length", 9)
    for graph in (star, [star], star.edges, np.array(star.edges), edges, nx.to_pandas_adjacency(star)):
        np.testing.assert_array_equal(qbatch.solve(graph, name=names, **common).x0, want)


def test_forms_of_a_graph(readings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    star = nx.star_graph(5)
    nx.write_gml(star, "star.gml")
    table = pd.DataFrame(list(star.edges))
    want = qbatch.solve("star", target=readings, delta=0.1).iterations
    for graph in (star, star.edges, set(star.edges), table, nx.to_numpy_array(star),
                  "star.gml", tmp_path / "star.gml"):
        got = qbatch.solve(graph, target=pd.DataFrame(readings), delta=0.1).iterations
        np.testing.assert_array_equal(got, want)


def test_a_graph_for_each_problem(readings):
    graphs = [nx.path_graph(6), nx.complete_graph(6), list(nx.cycle_graph(6).edges)]
    got = qbatch.solve(graphs, target=readings[:1], delta=0.01).iterations.tolist()
    names = ("path", "complete", "ring")
    assert got == [qbatch.solve(name, target=readings[:1], delta=0.01).iterations[0] for name in names]


def test_files_of_problems(root, monkeypatch):
    monkeypatch.chdir(root)
    assert qbatch.solve(problems="examples/rooms.jsonl").x[0, 0] == 20.3


def test_the_result_object(readings):
    result = pickle.loads(pickle.dumps(qbatch.solve("ring", target=readings[:2])))
    assert "2 converged" in repr(result) and result.x.shape == (2, 1)
    with pytest.raises(AttributeError, match="analyze=True"):
        result.bits
