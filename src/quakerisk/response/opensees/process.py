"""One job in a process of its own, watched for a crash or a hang."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Literal

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.response.opensees.script_files import runnable_script

JOB, GROUND, RESULT, REFUSAL, PULSE, LOG = "job.json", "ground.npy", "result.npz", "refusal.json", "pulse", "log.txt"
_GLANCE = 0.2  # s
_START = 20.0  # s that a process may take to start, besides its timeout
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


class WorkerLostError(Exception):
    def __init__(self, status: Literal["crashed", "hung"], detail: str) -> None:
        super().__init__(detail)
        self.status = status


@contextmanager
def stopped_by(event: threading.Event) -> Iterator[None]:
    """Meanwhile, this thread's job ends with `CancelledError` once the event is set."""
    token = _stop.set(event)
    try:
        yield
    finally:
        _stop.reset(token)


def run_job(
    job: Mapping[str, Any], ground: Floats | None = None, contents: Mapping[str, bytes] | None = None
) -> dict[str, Any]:
    """The arrays that the worker saves. It has hung if it makes no progress in the job's `timeout`, in s.

    `contents` are those of a script and its files when the study was read.
    """
    with tempfile.TemporaryDirectory(prefix="quakerisk-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        script = runnable_script(job["script"], contents or {}, folder / "files")
        (folder / JOB).write_text(json.dumps({**job, "script": script, "parent": os.getpid()}), encoding="utf-8")
        if ground is not None:
            np.save(folder / GROUND, ground)
        home = str(Path(__file__).parents[3])
        start = (
            f"import sys; sys.path.insert(0, {home!r}); import quakerisk; del sys.path[0]; "
            f"import {__package__}.worker as w; w.main()"
        )
        with (folder / LOG).open("wb") as log:
            worker = subprocess.Popen(
                [sys.executable, "-P", "-c", start, name],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ
                | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "Agg", "PYTHONHASHSEED": "0"},
            )
        try:
            _watch(worker, folder / PULSE, job["timeout"])
        finally:
            worker.kill()
            worker.wait()
        if (folder / REFUSAL).exists():
            cause, remedy, place = json.loads((folder / REFUSAL).read_text(encoding="utf-8"))
            said = f" OpenSees said: {words}" if "OpenSeesError" in cause and (words := _last_words(folder)) else ""
            raise InputError(cause + said, remedy, Path(job["script"]) if job["script"] else None, place)
        if not (folder / RESULT).exists():
            raise WorkerLostError(
                "crashed", f"the process ended with status {worker.returncode}. {_last_words(folder)}".strip()
            )
        with np.load(folder / RESULT, allow_pickle=False) as arrays:
            return dict(arrays)


def _watch(worker: "subprocess.Popen[bytes]", pulse: Path, timeout: float) -> None:
    beats, deadline = 0, time.monotonic() + _START + timeout
    while time.monotonic() < deadline:
        if (stop := _stop.get()) and stop.is_set():
            raise CancelledError
        try:
            worker.wait(_GLANCE)
        except subprocess.TimeoutExpired:
            if (now := pulse.stat().st_size if pulse.exists() else 0) > beats:
                beats, deadline = now, time.monotonic() + timeout
        else:
            return
    raise WorkerLostError("hung", f"it made no progress in {timeout:g} s, and was stopped.")


def _last_words(folder: Path) -> str:
    with (folder / LOG).open("rb") as log:
        log.seek(max((folder / LOG).stat().st_size - 2000, 0))
        lines = log.read().decode(errors="replace").splitlines()
    return " ".join([line.strip() for line in lines if line.strip() and "Terminating" not in line][-2:])[-300:]
