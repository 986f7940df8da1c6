"""Builds the wheel: the Python package, and the qbatch command compiled by Go.

pip calls build_wheel, as PEP 517 describes. scripts/release runs this file, to make the wheel
of any platform from a binary that it has already built:

    python3 backend.py VERSION GOOS/GOARCH FOLDER_OF_THE_ARCHIVE OUTPUT_FOLDER
"""
from __future__ import annotations

import base64
import hashlib
import os
import re
import shutil
import stat
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent

METADATA = """\
Metadata-Version: 2.1
Name: qbatch
Version: {version}
Summary: Solve thousands of quantized consensus ADMM problems at once
Home-page: https://github.com/qbatch/qbatch
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Description-Content-Type: text/markdown

{description}"""

# The binary is static, so on Linux it suits any C library. Go needs macOS 12.
PLATFORMS = {
    "linux/amd64": "manylinux_2_17_x86_64.manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


class UnsupportedOperation(Exception):
    """PEP 517's way to say that there is no source distribution."""


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise UnsupportedOperation("the source of qbatch is its git repository, as the wheel needs the Go code")


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    """Compiles the command for this machine, and returns the name of the wheel."""
    if shutil.which("go") is None:
        raise SystemExit("building qbatch needs Go on the PATH; install Go, or a wheel of a release")
    if not (ROOT / "go.mod").exists():
        raise SystemExit("building qbatch needs the whole repository, not only its python folder")
    release = describe_checkout()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        go("build", "-trimpath", "-buildvcs=false", "-ldflags", f"-s -w -X main.release={release}",
           "-o", name + os.sep, "./cmd/qbatch")
        system = go("env", "GOHOSTOS", "GOHOSTARCH").decode().split()
        (folder / "THIRD-PARTY-LICENSES").write_bytes(go("run", "./scripts/notices", *system))
        platform = re.sub(r"[-.]", "_", sysconfig.get_platform())
        return write_wheel(release, platform, folder, Path(wheel_directory))


def go(*args: str) -> bytes:
    """Runs Go for this machine, whatever target the environment names."""
    env = {**os.environ, "CGO_ENABLED": "0", "GOOS": "", "GOARCH": ""}
    return subprocess.run(["go", *args], cwd=ROOT, env=env, check=True, stdout=subprocess.PIPE).stdout


def describe_checkout() -> str:
    """Returns the tag of the commit, or the last tag and how far the commit is from it."""
    if shutil.which("git") is None or not (ROOT / ".git").exists():
        return "devel"
    command = ["git", "describe", "--tags", "--always", "--match", "v[0-9]*"]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip() or "devel"


def python_version(release: str) -> str:
    """Writes a version as PEP 440 wants it: v1.2.0-rc1 is 1.2.0rc1, and v1.2.0-ci is 1.2.0+ci."""
    match = re.fullmatch(r"v?(\d+(?:\.\d+)+)(?:-(a|b|rc|alpha|beta)\.?(\d+))?(.*)", release)
    number, stage, count, rest = match.groups("") if match else ("0.0.0", "", "", release)
    stage = {"alpha": "a", "beta": "b"}.get(stage, stage)
    local = ".".join(re.findall(r"[a-z0-9]+", rest.lower()))
    return number + stage + count + (f"+{local}" if local else "")


def write_wheel(release: str, platform: str, built: Path, out: Path) -> str:
    """Writes a wheel with the binary and the notices in the folder built, and returns its name."""
    version = python_version(release)
    info, scripts = f"qbatch-{version}.dist-info", f"qbatch-{version}.data/scripts"
    binary = "qbatch.exe" if platform.startswith("win") else "qbatch"
    description = (ROOT / "docs/python.md").read_text("utf-8")
    tags = "".join(f"Tag: py3-none-{tag}\n" for tag in platform.split("."))

    sources = [*sorted(HERE.glob("qbatch/*.py")), HERE / "qbatch/py.typed"]
    files = {f"qbatch/{path.name}": path.read_bytes() for path in sources}
    # The command is the binary itself, and so starts without Python.
    files[f"{scripts}/{binary}"] = (built / binary).read_bytes()
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/THIRD-PARTY-LICENSES"] = (built / "THIRD-PARTY-LICENSES").read_bytes()
    files[f"{info}/METADATA"] = METADATA.format(version=version, description=description).encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: qbatch\nRoot-Is-Purelib: false\n{tags}".encode()
    record = "".join(f"{path},sha256={digest(data)},{len(data)}\n" for path, data in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()

    name = f"qbatch-{version}-py3-none-{platform}.whl"
    with zipfile.ZipFile(out / name, "w") as wheel:
        for path, data in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | (0o755 if path.startswith(scripts) else 0o644)) << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return name


def digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    if len(sys.argv) != 5 or sys.argv[2] not in PLATFORMS:
        sys.exit(f"{__doc__}\nGOOS/GOARCH is one of {', '.join(PLATFORMS)}.")
    print(write_wheel(sys.argv[1], PLATFORMS[sys.argv[2]], Path(sys.argv[3]), Path(sys.argv[4])))
