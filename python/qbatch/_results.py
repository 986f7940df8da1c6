"""What solve, sweep and tune return."""
from __future__ import annotations

import collections
from types import SimpleNamespace
from typing import Any, Dict, List

import numpy as np
from numpy.typing import NDArray


class Result:
    """The answers to K problems, with an array of K rows for each key of a result line.

    A value that a problem lacks is NaN, 0 or "". `vars(result)` has all the arrays.
    """

    x: NDArray[np.float64]
    status: NDArray[np.str_]
    iterations: NDArray[np.int64]
    objective: NDArray[np.float64]
    error: NDArray[np.str_]
    warning: NDArray[np.str_]

    def __init__(self, **arrays: NDArray[Any]) -> None:
        vars(self).update(arrays)

    def __getattr__(self, name: str) -> NDArray[Any]:
        raise AttributeError(f"the result has no {name!r}, only {', '.join(vars(self))}; "
                             "analyze=True, trace=True and state=True add more")

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        counts = collections.Counter(self.status.tolist()).most_common()
        ends = ", ".join(f"{count} {status}" for status, count in counts)
        return f"<qbatch.Result: {ends}; with {', '.join(vars(self))}>"


class Rows(List[Dict[str, Any]]):
    """A dictionary for each setting of a sweep, as `pandas.DataFrame` takes them."""

    notes: str = ""
    """What the command says below its table, such as which setting meets `target_error`."""


class Choice(SimpleNamespace):
    """What tune found, with an attribute for each key of `qbatch tune --format json`."""

    met: bool
    settings: dict[str, Any]
    """The keywords that make `solve` run the choice."""
    flags: list[str]
    mean_bits: float
    mean_messages: float
    mean_iterations: float
    checked: int
    share: float
    share_lower: float
