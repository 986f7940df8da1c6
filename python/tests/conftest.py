"""Lets the tests run in a checkout, as well as against an installed package."""
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]

if importlib.util.find_spec("qbatch") is None:
    sys.path.insert(0, str(ROOT / "python"))


@pytest.fixture(scope="session", autouse=True)
def binary(tmp_path_factory):
    """Builds the command if the package has none."""
    import qbatch
    try:
        qbatch.executable()
    except qbatch.QbatchError:
        path = str(tmp_path_factory.mktemp("bin") / "qbatch.exe")
        subprocess.run(["go", "build", "-o", path, "./cmd/qbatch"], cwd=ROOT, check=True)
        os.environ["QBATCH_BINARY"] = path


@pytest.fixture
def readings():
    """200 problems of 6 sensors."""
    return np.random.default_rng(1).normal(20, 2, (200, 6))


@pytest.fixture
def root():
    return ROOT


def pytest_collection_modifyitems(items):
    """Fails a test on any warning of the package's that it does not expect."""
    for item in items:
        item.add_marker(pytest.mark.filterwarnings("error::qbatch.QbatchWarning"))
