import importlib.util
import zipfile

import pytest


@pytest.fixture
def backend(root):
    spec = importlib.util.spec_from_file_location("backend", root / "python/backend.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("release, version", [
    ("v1.2.0", "1.2.0"), ("v1.2.0-rc1", "1.2.0rc1"), ("v2.0.0-beta.3", "2.0.0b3"), ("v0.0.0-ci", "0.0.0+ci"),
    ("v1.2.0-4-gb418962", "1.2.0+4.gb418962"), ("1234567", "0.0.0+1234567"), ("devel", "0.0.0+devel"),
])
def test_versions(backend, release, version):
    assert backend.python_version(release) == version


def test_a_wheel_for_windows(backend, tmp_path):
    (tmp_path / "qbatch.exe").write_bytes(b"MZ")
    (tmp_path / "THIRD-PARTY-LICENSES").write_bytes(b"")
    name = backend.write_wheel("v1.0.0", backend.PLATFORMS["windows/arm64"], tmp_path, tmp_path)
    assert name == "qbatch-1.0.0-py3-none-win_arm64.whl"
    with zipfile.ZipFile(tmp_path / name) as wheel:
        record = wheel.read("qbatch-1.0.0.dist-info/RECORD").decode()
        recorded = [line.split(",")[0] for line in record.splitlines()]
        assert recorded == wheel.namelist()
        assert {"qbatch/py.typed", "qbatch-1.0.0.data/scripts/qbatch.exe"} <= set(recorded)
