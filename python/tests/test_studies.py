import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qbatch


def test_sweep_rows_agree_with_solve(readings):
    graphs = {"wheel": nx.wheel_graph(6), "ring": "ring"}
    rows = qbatch.sweep(graphs, target=readings, delta=np.array([0.01, 0.1]), target_error=0.05)
    table = pd.DataFrame(rows)
    assert table[["graph", "delta"]].values.tolist() == [[g, d] for g in graphs for d in (0.01, 0.1)]
    for row in table.itertuples():
        result = qbatch.solve(graphs[row.graph], target=readings, delta=row.delta, analyze=True)
        assert row.mean_bits == pytest.approx(result.bits.mean())
    assert "delta=0.01" in rows.notes


def test_sweep_draws_where_it_is_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = qbatch.sweep(family="box", count=4, delta=[0.1, 1], silent=[False, True], plot="errors.pdf")
    assert [row["runs"] for row in rows] == [4] * 4
    assert (tmp_path / "errors.pdf").read_bytes().startswith(b"%PDF")


def test_sweep_warns_of_failed_runs():
    with pytest.warns(qbatch.QbatchWarning, match="failed"):
        qbatch.sweep("ring", target=[[1, 2, 3], [1, np.nan, 3]], delta=[0.1])


def test_the_choice_of_tune_runs():
    rng = np.random.default_rng(2)
    graph = nx.wheel_graph(6)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the choice met")  # By chance, the check may fall a little short.
        choice = qbatch.tune(graph, target=rng.normal(20, 2, (1000, 6)), target_error=0.05)
    fresh = qbatch.solve(graph, target=rng.normal(20, 2, (1000, 6)), analyze=True, **choice.settings)
    assert choice.share > 0.9 and choice.settings["delta"] > 0
    assert np.mean(fresh.worst_distance <= 0.05) > 0.9
    assert fresh.bits.mean() == pytest.approx(choice.mean_bits, rel=0.1)


def test_tune_warns_when_nothing_meets_the_target(readings):
    with pytest.warns(qbatch.QbatchWarning):
        choice = qbatch.tune("ring", target=readings, target_error=1e-6, delta=1)
    assert not choice.met


def test_the_manual(root):
    blocks = re.findall(r"(?s)```python\n(.*?)```", (root / "docs/python.md").read_text("utf-8"))
    names = {}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the choice met")
        exec("\n".join(blocks), names)
    assert names["choice"].share > 0.9 and names["result"].x.shape == (1000, 1)


def test_sweep_matches_names_and_counts_nodes(readings):
    def bits(graph, **terms):
        return qbatch.sweep(graph, delta=0.1, **terms)[0]["mean_bits"]

    star = nx.Graph((leaf, "a") for leaf in "fedcb")
    assert bits(star, target=readings, name=list("abcdef")) == bits("star", target=readings)
    assert bits(star, target=readings[:, :1]) == bits(star, target=readings[:, [0] * 6])
