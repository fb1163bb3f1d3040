import os
import shutil
import sys
from importlib import util
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Reference data that cannot be shipped with the project."""
    folder = Path(os.environ.get("QUAKERISK_SHARED") or Path(__file__).parents[2] / "shared")
    if not (folder / "cases").is_dir():
        pytest.skip("the reference data are not beside the checkout")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUAKERISK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def write(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command line, and return its exit status, output and errors."""
    from quakerisk.cli.app import main

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["quakerisk", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command


@pytest.fixture(scope="session")
def ops():
    """OpenSeesPy in this process, as a reference. A test that needs it in a worker asks for it too."""
    from quakerisk.response.opensees.library import import_opensees

    if not util.find_spec("openseespy"):
        (pytest.fail if os.environ.get("QUAKERISK_REQUIRE_ALL") else pytest.skip)("OpenSeesPy is not installed")
    return import_opensees()


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        (pytest.fail if os.environ.get("QUAKERISK_REQUIRE_ALL") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)
