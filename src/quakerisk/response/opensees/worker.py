"""The process that builds a model and does one job with it. Its argument is the job's folder."""

import json
import os
import shutil
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.core.errors import InputError
from quakerisk.response.opensees.analyses import push, shake
from quakerisk.response.opensees.building import Building
from quakerisk.response.opensees.description import describe
from quakerisk.response.opensees.library import INSTALL, import_opensees
from quakerisk.response.opensees.process import GROUND, JOB, PULSE, REFUSAL, RESULT
from quakerisk.response.opensees.script_files import check_unchanged

_BEAT = 0.2  # s


class _Pulse:
    """Tells the parent of progress, and ends the process once the parent has gone."""

    def __init__(self, path: Path, parent: int) -> None:
        self._path, self._parent, self._last = path, parent, -np.inf

    def __call__(self) -> None:
        if time.monotonic() > self._last + _BEAT:
            with self._path.open("ab") as file:
                file.write(b".")
            self._last = time.monotonic()
            _end_if_orphaned(self._path.parent, self._parent)


def _end_if_orphaned(folder: Path, parent: int) -> None:
    if os.name == "posix" and os.getppid() != parent:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)


def _work(job: dict[str, Any], folder: Path) -> dict[str, Any]:
    try:
        ops = import_opensees()
    except Exception as error:
        raise InputError(f"OpenSeesPy cannot be loaded ({error.__context__ or error}).", INSTALL) from None
    pulse = _Pulse(folder / PULSE, job["parent"])
    pulse()
    building = Building(ops, job, pulse)
    check_unchanged(building.files, job.get("files", {}))
    if job["task"] == "shake":
        return shake(building, np.load(folder / GROUND), job)
    return (
        push(building, job["direction"], job["collapse_drift"], job["penalty"])
        if job["task"] == "push"
        else describe(building)
    )


def main() -> None:
    folder = Path(sys.argv[1])
    job = json.loads((folder / JOB).read_text(encoding="utf-8"))
    try:
        np.savez(folder / "part.npz", **_work(job, folder))
        (folder / "part.npz").replace(folder / RESULT)
    except InputError as error:
        problem = error.problems[0]
        (folder / REFUSAL).write_text(json.dumps([problem.cause, problem.remedy, problem.place]), encoding="utf-8")
    _end_if_orphaned(folder, job["parent"])
    os._exit(0)  # OpenSees may crash in its own clean-up
