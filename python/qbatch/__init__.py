"""Solve thousands of quantized consensus ADMM problems at once, from NumPy arrays.

The functions run the qbatch command that is installed with this package. Its flags and the
arrays that it reads are their keywords, so `qbatch solve --help` describes them too.
"""
from ._api import solve, sweep, tune
from ._command import QbatchError, QbatchWarning, executable
from ._results import Choice, Result, Rows

__all__ = [
    "Choice", "QbatchError", "QbatchWarning", "Result", "Rows", "executable", "solve", "sweep", "tune",
]
