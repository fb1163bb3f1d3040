import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
SHIPPED = {".py", ".typed", ".csv", ".toml", ".html", ".css", ".js"}


def test_the_wheel_holds_every_file_of_the_package_and_nothing_else(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        found = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = [path for path in (ROOT / "src").rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    assert found == {path.relative_to(ROOT / "src").as_posix() for path in files}
    assert {Path(name).suffix for name in found} == SHIPPED


def test_the_source_archive_holds_no_environment_or_results():
    found = {Path(file.relative_path).parts[0] for file in SdistBuilder(str(ROOT)).recurse_included_files()}
    assert {"src", "pyproject.toml", "README.md", "LICENSE"} <= found
    assert not found & {".venv", ".peers", "demo", "results"}


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["run", "--help"]], ids=" ".join)
def test_help_imports_no_numerical_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "quakerisk", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip().split(".")[0] for line in lines}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "pandas", "numba", "llvmlite", "shapely", "plotly", "dask"}


@pytest.fixture
def doubled(write, tmp_path):
    """In a new process: 21 times a constant, by a kernel of another folder, and whether it had to be compiled."""
    write("own/far/constants.py", "FACTOR = 2\n")
    write(
        "own/near/scale_kernel.py",
        "from own.far.constants import FACTOR\nfrom quakerisk.core.kernel import kernel\n"
        "@kernel\ndef scale(x):\n    return FACTOR * x\n",
    )

    def doubled(after="", **variables):
        code = f"from own.near.scale_kernel import scale\n{after}\n"
        code += "print(scale(21), len(scale.stats.cache_misses))"
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")} | variables
        command = [sys.executable, "-B", "-c", code]
        value, misses = subprocess.check_output(command, cwd=tmp_path, env=environment).split()
        return int(value), bool(int(misses))

    return doubled


def test_a_kernel_is_compiled_again_only_when_its_code_is_stale_or_damaged(doubled, write, tmp_path):
    assert [doubled(), doubled()] == [(42, True), (42, False)]
    (code,) = tmp_path.rglob("*.nbc")
    older = code.read_bytes()
    write("own/far/constants.py", "FACTOR = 3\n")
    assert doubled() == (63, True)
    for left in (older, older[:100]):  # by a run that was killed after it wrote the index; by a damaged disk
        code.write_bytes(left)
        assert doubled() == (63, True)


@pytest.mark.skipif(sys.platform != "linux", reason="the folders for caches differ")
def test_a_kernel_runs_where_no_folder_can_be_written(doubled, write, tmp_path):
    # Permissions do not stop root, but a file in a folder's place does.
    home = str(write("own/near/__pycache__", ""))
    assert doubled(HOME=home, XDG_CACHE_HOME=home) == (42, True)
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
def test_a_kernel_runs_on_a_full_disk(doubled, tmp_path):
    assert doubled(after="import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))") == (42, True)
    assert not list(tmp_path.rglob("*.nb?"))
