"""Finds the qbatch command, and runs it."""
from __future__ import annotations

import functools
import importlib.metadata
import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple, Sequence

_NAME = "qbatch.exe" if os.name == "nt" else "qbatch"
_SOME_FAILED, _INTERRUPTED = 1, 130  # Exit statuses.

# Lines of standard error that are neither warnings nor of use in Python.
_ROUTINE = re.compile(r"(?m)^(Run 'qbatch .*--help'.*|qbatch: .*: read \d+ nodes? and \d+ edges? \(.*\))$")


class QbatchError(Exception):
    """The command refused its input or failed. The text is its message."""


class QbatchWarning(UserWarning):
    """An answer may mislead, some problems failed, or some of the input was ignored."""


def executable() -> str:
    """Returns the path of the command: $QBATCH_BINARY, or the one installed with this package."""
    chosen = os.environ.get("QBATCH_BINARY")
    return os.path.abspath(chosen) if chosen else _installed()


@functools.lru_cache(maxsize=None)
def _installed() -> str:
    # The PATH is not searched, as it may lead to another version.
    site = Path(__file__).absolute().parent.parent
    candidates = [site / "bin" / _NAME]  # Where `pip install --target` puts it, unrecorded.
    for distribution in importlib.metadata.distributions(name="qbatch", path=[str(site)]):
        candidates += [site / file for file in distribution.files or [] if file.name == _NAME]
    for path in candidates:
        if path.is_file():
            return str(path.resolve())
    raise QbatchError("the qbatch command was not installed with this package; "
                      "install the package with pip, or set QBATCH_BINARY")


class Outcome(NamedTuple):
    """What a command that ran to its end has said."""

    output: str
    notes: str
    messages: list[str]


def run(args: Sequence[str], folder: Path | None = None) -> Outcome:
    """Runs the command in a folder. If the wait is interrupted, the command is stopped first."""
    try:
        child = subprocess.Popen([executable(), *args], cwd=folder, stdin=subprocess.DEVNULL,
                                 stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    except OSError as error:
        raise QbatchError(f"cannot run the qbatch command: {error}") from error
    with child:
        try:
            output, errors = child.communicate()
        except BaseException:
            child.kill()
            child.wait()
            raise
    notes, messages = _split_messages(errors.decode(errors="replace"))
    if child.returncode == _INTERRUPTED:
        raise KeyboardInterrupt
    if child.returncode not in (0, _SOME_FAILED):
        text = "\n".join([notes, *messages]).strip()
        raise QbatchError(text or f"the qbatch command ended with status {child.returncode}")
    return Outcome(output.decode(), notes, messages)


def _split_messages(text: str) -> tuple[str, list[str]]:
    """Returns the notes that begin standard error, and the messages, which start with "qbatch: "."""
    notes, *messages = re.split(r"(?m)^qbatch: ", _ROUTINE.sub("", text))
    return notes.strip(), [message.strip() for message in messages]


def flags(command: str) -> dict[str, str]:
    """Returns a command's flags, as keywords, each with the word that its help has for its value."""
    return _flags(executable(), command)


@functools.lru_cache(maxsize=None)
def _flags(binary: str, command: str) -> dict[str, str]:
    # Asking the binary means that a new flag needs no change here.
    listing = run([command, "--help"]).output.partition("\nFlags:\n")[2]
    found = re.findall(r"(?m)^ {2}(?:-\w, | {4})?--([\w-]+)(?: (\S+))?", listing)
    return {name.replace("-", "_"): value for name, value in found}
