"""Sorts keywords into the command's flags and the arrays of its input."""
from __future__ import annotations

import contextlib
import json
import numbers
import os
from pathlib import Path
from typing import Any, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from . import _command, _graphs
from ._command import QbatchError

# The package reads the command's output itself.
_RESERVED = ("output", "format", "resume", "help")


class Request:
    """One run of a command, in a temporary folder."""

    def __init__(self, command: str, folder: Path) -> None:
        self.command = command
        self.folder = folder
        self.args: list[str] = []
        self.arrays: dict[str, NDArray[Any]] = {}
        self.graphs: list[str] = []  # The words of --graph.
        self.columns: dict[str, list[str]] = {}  # Of the keywords that are pandas tables.
        self.hints: list[str] = []  # Warnings that the command cannot give.

    def add_graph(self, graph: Any) -> None:
        """Adds one graph, or several: one for each problem in solve and tune, or to compare in sweep.

        The keywords must have been added.
        """
        if graph is None:
            return
        if "edges" in self.arrays:
            raise QbatchError("edges: cannot be given together with graph")
        several = _graphs.is_list(graph)
        if self.command == "sweep" and several and not isinstance(graph, np.ndarray):
            graph = {f"graph {i}": each for i, each in enumerate(graph)}
        elif several:
            names = None
            if "name" in self.arrays and _graphs.are_networks(graph):
                names = self.arrays.pop("name").ravel().tolist()  # Bare edges cannot have them.
            self.arrays["edges"] = _graphs.stacked_edges(graph, names)
            return
        elif self.command != "sweep" or not isinstance(graph, Mapping):
            graph = {"graph": graph}
        words = [_graphs.argument(each, label, self.folder) for label, each in graph.items()]
        self.args.append("--graph=" + ",".join(words))
        self.graphs = words

    def add_keywords(self, keywords: Mapping[str, Any]) -> None:
        flags = _command.flags(self.command)
        for name, value in keywords.items():
            if name in _RESERVED:
                raise TypeError(f"{self.command}() got an unexpected keyword argument {name!r}")
            if value is None:
                continue
            # In solve, a setting with several values has one for each problem.
            if name in flags and (self.command != "solve" or _is_single(value)):
                word = os.path.abspath(value) if flags[name] == "FILE" else _word(value)
                self.args.append(f"--{name.replace('_', '-')}={word}")
            elif isinstance(value, Mapping):
                self.arrays.update({f"{name}_{key}": _array(name, part) for key, part in value.items()})
            else:
                self.arrays[name] = _array(name, value)
                if hasattr(value, "columns"):
                    self.columns[name] = [str(column) for column in value.columns]

    def check_columns(self) -> None:
        """Catches a pandas table whose columns are the graph's nodes, but in another order."""
        if not self.columns:
            return
        orders = self._agent_orders()
        for name, columns in self.columns.items():
            if any(order != columns and sorted(order) == sorted(columns) for order in orders):
                self.hints.append(f"{name}: its columns are the nodes in another order, but are taken by "
                                  f"position; reorder them, or give name={name}.columns")

    def _agent_orders(self) -> list[list[str]]:
        if "name" in self.arrays:
            return [[str(name) for name in self.arrays["name"].flat]]
        flags = [arg for arg in self.args if arg.startswith(("--radius=", "--graph-header="))]
        orders = []
        for graph in self.graphs:
            # A shape such as ring has no nodes to show, and the run itself reports a bad graph.
            with contextlib.suppress(QbatchError):
                shown = _command.run(["graph", "--format=json", *flags, "--", graph], self.folder)
                orders.append([str(node["id"]) for node in json.loads(shown.output)["nodes"]])
        return orders

    def run(self, problems: Any, *args: str) -> _command.Outcome:
        """Runs the command on the arrays, or on the files of problems."""
        files = []
        if problems is not None:
            if self.arrays:
                raise QbatchError(f"give problems or arrays, not both: {', '.join(self.arrays)} "
                                  f"is not a flag of qbatch {self.command}, or has several values")
            paths = [problems] if isinstance(problems, (str, os.PathLike)) else problems
            files = [os.path.abspath(path) for path in paths]
        elif self.arrays:
            files = ["arrays.npz"]
            np.savez(self.folder / files[0], **self.arrays)
        elif not any(arg.startswith("--family=") for arg in self.args):
            raise QbatchError("there are no problems; give arrays such as target, or a file as problems")
        return _command.run([self.command, *self.args, *args, *files], self.folder)


def _is_single(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(_is_single, value.values()))
    return isinstance(value, str) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0


def _word(value: Any) -> str:
    """Writes a flag's value. Numbers keep every digit."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Mapping):
        return json.dumps(dict(value), default=lambda number: number.tolist())
    if _is_single(value):
        return str(value)
    return ",".join(map(_word, value))


def _array(name: str, value: Any) -> NDArray[Any]:
    rows = value if isinstance(value, (list, tuple)) else [value]
    if any(isinstance(row, np.ma.MaskedArray) and np.any(row.mask) for row in rows):
        raise QbatchError(f"{name}: has masked values, which would be read as data")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise QbatchError(f"{name}: {error}") from error
    if array.dtype == object:  # pandas keeps text this way, and sometimes numbers.
        array = _without_objects(name, array)
    if array.dtype.kind not in "biufU":
        raise QbatchError(f"{name}: must be real numbers or text, but has the dtype {array.dtype}")
    return array


def _without_objects(name: str, objects: NDArray[Any]) -> NDArray[Any]:
    try:
        array = np.asarray(objects.tolist())
    except ValueError as error:
        raise QbatchError(f"{name}: {error}") from error
    if array.dtype != object:
        return array
    for index, value in np.ndenumerate(array):
        if not isinstance(value, (str, numbers.Number)):
            place = list(index) if index else ""
            raise QbatchError(f"{name}{place}: must be a number or text, not {value!r:.60}")
    return array
