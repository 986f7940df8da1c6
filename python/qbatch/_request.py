"""Sorts keywords into the command's flags and the arrays of its input."""
from __future__ import annotations

import json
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

    def add_graph(self, graph: Any) -> None:
        """Adds one graph, or several: one for each problem in solve and tune, or to compare in sweep."""
        if graph is None:
            return
        several = _graphs.is_list(graph)
        if self.command == "sweep" and several and not isinstance(graph, np.ndarray):
            graph = {f"graph {i}": each for i, each in enumerate(graph)}
        elif several:
            self.arrays["edges"] = _graphs.stacked_edges(graph)
            return
        elif self.command != "sweep" or not isinstance(graph, Mapping):
            graph = {"graph": graph}
        words = [_graphs.argument(each, label, self.folder) for label, each in graph.items()]
        self.args.append("--graph=" + ",".join(words))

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
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise QbatchError(f"{name}: has masked values, which would be read as data")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise QbatchError(f"{name}: {error}") from error
    if array.dtype == object:  # pandas keeps text this way, and sometimes numbers.
        array = np.asarray(array.tolist())
    if array.dtype.kind not in "biufU":
        raise QbatchError(f"{name}: must be real numbers or text, but has the dtype {array.dtype}")
    return array
