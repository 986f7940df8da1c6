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


def argument(graph: Any, label: str, folder: Path) -> str:
    """Returns the word for --graph. A graph in memory is saved in the folder, under its label."""
    if isinstance(graph, os.PathLike) or isinstance(graph, str) and _is_file(graph):
        return os.path.abspath(graph)
    if isinstance(graph, str):
        return graph
    if isinstance(graph, Network):
        data: object = _node_link(graph)
    elif hasattr(graph, "toarray"):  # A sparse matrix of SciPy.
        data = {"adjacency": graph.toarray().tolist()}
    else:
        data = _numbers(graph).tolist()
    name = label if label not in _NAMES else label + ".json"
    if not re.fullmatch(r"\w[\w .=+-]*", name):
        raise QbatchError(f"graph: the label {label!r} may have only letters, digits, spaces and . = + -")
    (folder / name).write_text(json.dumps(data), "utf-8")
    return name


def _is_file(text: str) -> bool:
    return text not in _NAMES and os.path.exists(text)


def _numbers(graph: Any) -> NDArray[Any]:
    if isinstance(graph, Iterable) and not hasattr(graph, "__array__"):
        graph = list(graph)  # Such as a set of edges, or a networkx graph's.
    try:
        array = np.asarray(graph)
    except ValueError as error:
        raise QbatchError(f"graph: {error}") from error
    if array.dtype.kind not in "biuf":
        raise QbatchError("graph: must be a networkx graph, a name, a path or an array of node numbers")
    return array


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


def stacked_edges(graphs: Any) -> NDArray[Any]:
    """Returns the edges of a graph for each problem, with spare rows of -1."""
    if isinstance(graphs, np.ndarray):
        return graphs
    lists = [_edges(graph, f"graph[{k}]") for k, graph in enumerate(graphs)]
    dtype = np.result_type(np.int32, *{edges.dtype for edges in lists})
    stack = np.full((len(lists), max(map(len, lists)), 2), -1, dtype)
    for rows, edges in zip(stack, lists):
        rows[:len(edges)] = edges
    return stack


def _edges(graph: Any, where: str) -> NDArray[Any]:
    if not isinstance(graph, Network):
        if isinstance(graph, (str, os.PathLike)) or np.ndim(graph) != 2 or np.shape(graph)[1] != 2:
            raise QbatchError(f"{where}: must be a networkx graph or an array of shape (E, 2)")
        return _numbers(graph)
    index = {node: i for i, node in enumerate(graph.nodes)}
    pairs = [(index[source], index[target]) for source, target in graph.edges()]
    # Bare edges would hide these two faults from the command.
    if graph.is_directed() and set(pairs) != {(j, i) for i, j in pairs}:
        raise QbatchError(f"{where}: is directed, and not every edge has its reverse")
    linked = {i for pair in pairs for i in pair}
    for node, i in index.items():
        if i not in linked and len(index) > 1:
            raise QbatchError(f"{where}: is not connected, as node {node!r} has no edge")
    return np.array(pairs, np.int64).reshape(-1, 2)
