"""Runs the command as `python -m qbatch`, for when its folder is not on the PATH."""
import os
import subprocess
import sys

from ._command import executable

if __name__ == "__main__":
    command = [executable(), *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))  # Windows cannot replace a process.
    os.execv(command[0], command)
