"""Turns Python's graphs into what the command reads."""
from __future__ import annotations

import json
import numbers
import os
import re
from pathlib import Path
from typing import Any, Iterable, Mapping, Protocol, Sequence, Union, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._command import QbatchError


@runtime_checkable
class Network(Protocol):
    """The part of a networkx graph that is used."""

    @property
    def nodes(self) -> Iterable[Any]: ...

    @property
    def edges(self) -> Any: ...

    def is_directed(self) -> bool: ...


Graph = Union[str, "os.PathLike[str]", Network, ArrayLike]
Graphs = Union[Graph, Sequence[Graph], Mapping[str, Graph]]

# The command takes these for graphs of its own, even where a file has the same name.
_NAMES = ("ring", "path", "star", "complete", "grid", "torus")

_FORMS = "graph: must be a networkx graph, a name, a path, a list of edges or an adjacency matrix"


def argument(graph: Any, label: str, folder: Path) -> str:
    """Returns the word for --graph. A graph in memory is saved in the folder, under its label."""
    if isinstance(graph, os.PathLike) or isinstance(graph, str) and _is_file(graph):
        return os.path.abspath(graph)
    if isinstance(graph, str):
        return graph
    name = label if label not in _NAMES else label + ".json"
    if not re.fullmatch(r"\w[\w .=+-]*", name):
        raise QbatchError(f"graph: the label {label!r} may have only letters, digits, spaces and . = + -")
    (folder / name).write_text(_text(graph), "utf-8")
    return name


def _text(graph: Any) -> str:
    if isinstance(graph, Network):
        return json.dumps(_node_link(graph))
    if hasattr(graph, "toarray"):  # A sparse matrix of SciPy.
        return json.dumps({"adjacency": graph.toarray().tolist()})
    if hasattr(graph, "to_csv") and graph.ndim == 2:  # The labels of a pandas table say what it holds.
        columns = list(graph.columns)
        if {"source", "target"} <= set(columns) or {"from", "to"} <= set(columns):
            return str(graph.to_json(orient="records"))
        if set(columns) == set(graph.index) and not columns == list(graph.index) == list(range(len(columns))):
            return str(graph.astype(float).to_csv(index_label=""))
    return json.dumps(_cells(graph), default=_plain)


def _cells(graph: Any) -> object:
    """Returns the rows of a matrix, or edges between numbers or names."""
    if hasattr(graph, "__array__"):
        return np.asarray(graph).tolist()
    if isinstance(graph, dict) or not isinstance(graph, Iterable):
        raise QbatchError(_FORMS)
    return list(graph)  # Such as a set of edges, or a networkx graph's.


def _plain(value: Any) -> object:
    if not isinstance(value, (np.ndarray, np.generic)):
        raise QbatchError(_FORMS)
    return value.tolist()


def _is_file(text: str) -> bool:
    return text not in _NAMES and os.path.exists(text)


def _node_link(graph: Network) -> dict[str, object]:
    """Returns node-link data, whose list of nodes gives the agents their order."""
    ids = {node: int(node) if isinstance(node, numbers.Integral) else str(node) for node in graph.nodes}
    links = []
    for source, target, weight in graph.edges(data="weight"):
        link: dict[str, object] = {"source": ids[source], "target": ids[target]}
        if isinstance(weight, numbers.Real) and weight != 1:
            link["weight"] = float(weight)  # So that the command says that it is ignored.
        links.append(link)
    return {"directed": graph.is_directed(), "nodes": [{"id": i} for i in ids.values()], "links": links}


def is_list(graph: Any) -> bool:
    """Reports whether this is several graphs, and not one graph's edges."""
    if isinstance(graph, np.ndarray):
        return graph.ndim == 3
    if not isinstance(graph, (list, tuple)) or not graph:
        return False
    first = graph[0]
    return isinstance(first, (str, os.PathLike, Network)) or np.ndim(first) == 2


def are_networks(graphs: Any) -> bool:
    return all(isinstance(graph, Network) for graph in graphs)


def stacked_edges(graphs: Any, names: Sequence[Any] | None = None) -> NDArray[Any]:
    """Returns the edges of a graph for each problem, with spare rows of -1.

    A networkx graph's nodes are numbered in the order of the names, or else in their own.
    """
    if isinstance(graphs, np.ndarray):
        return graphs
    lists = [_edges(graph, f"graph[{k}]", names) for k, graph in enumerate(graphs)]
    dtype = np.result_type(np.int32, *{edges.dtype for edges in lists})
    stack = np.full((len(lists), max(map(len, lists)), 2), -1, dtype)
    for rows, edges in zip(stack, lists):
        rows[:len(edges)] = edges
    return stack


def _edges(graph: Any, where: str, names: Sequence[Any] | None) -> NDArray[Any]:
    if not isinstance(graph, Network):
        array = np.asarray(graph)
        if array.ndim != 2 or array.shape[1] != 2 or array.dtype.kind not in "iuf":
            raise QbatchError(f"{where}: must be a networkx graph or node numbers in the shape (E, 2)")
        return array
    nodes = list(graph.nodes)
    if names is not None and (len(names) != len(nodes) or set(names) != set(nodes)):
        raise QbatchError(f"{where}: its nodes are not the names of the agents")
    index = {node: i for i, node in enumerate(nodes if names is None else names)}
    pairs = [(index[source], index[target]) for source, target in graph.edges()]
    # Bare edges would hide these two faults from the command.
    if graph.is_directed() and set(pairs) != {(j, i) for i, j in pairs}:
        raise QbatchError(f"{where}: is directed, and not every edge has its reverse")
    linked = {i for pair in pairs for i in pair}
    for node, i in index.items():
        if i not in linked and len(index) > 1:
            raise QbatchError(f"{where}: is not connected, as node {node!r} has no edge")
    return np.array(pairs, np.int64).reshape(-1, 2)
