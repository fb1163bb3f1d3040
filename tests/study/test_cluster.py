"""A real scheduler and two workers, each a process on loopback in a folder of its own."""

import json
import os
import pickle
import shutil
import socket
import subprocess
import sys
import time
from importlib import util

import numpy as np
import pytest
from builders import FRAME, SCRIPT
from tasked import HAZARD, LOSS_CURVES, SITES, assert_same, scripted, study_of

import quakerisk
from quakerisk import InputError

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MODEL = """import functools, pathlib, sys
import numpy as np
from quakerisk.core.errors import warn
here = pathlib.Path(__file__).parent
sys.path.insert(0, str(here))
import attenuation_helper
sys.path.pop(0)
SIGMA = float((here / "sigma.txt").read_text())

@functools.cache
def slope(period):
    return -1.1 - period

class Mine:
    distance = "rjb"
    def predict(self, quakes, period):
        warn("this model is only a sketch.")
        return 1 + slope(period) * attenuation_helper.spread(quakes.distance), SIGMA
"""
OWN_MODEL = {
    "study.toml": HAZARD.replace("BooreAtkinson2008", "mine.py:Mine"),
    "sites.csv": SITES,
    "mine.py": MODEL,
    "sigma.txt": "0.6",
    "attenuation_helper.py": "import numpy as np\ndef spread(distance):\n    return np.log(distance + 10)\n",
}
OWN_FUNCTION = {
    "study.toml": LOSS_CURVES.replace("samples =", 'functions = { zone_loss = "mine.py:loss" }\nsamples ='),
    "mine.py": "from quakerisk.region import models\ndef loss(*given):\n    return 2 * models.zone_loss(*given)\n",
}


class Machines:
    def __init__(self, folder):
        from distributed import Client

        self.folder, self.workers, self.started = folder, [], 0
        # The scheduler has no quakerisk.
        self.scheduler = self.start("scheduler", "--port", "0", before="sys.modules['quakerisk'] = None")
        self.client, self.connect = None, lambda: Client(self.address, set_as_default=False)

    def start(self, role, *options, before="pass"):
        self.started += 1
        (home := self.folder / f"{role}-{self.started}").mkdir()
        code = f"import sys; {before}; from distributed.cli.dask_{role} import main; main()"
        arguments = [*LOOPBACK, "--scheduler-file", self.folder / "scheduler.json", *options]
        with (home / "log").open("w") as log:
            environment = os.environ | {"TMPDIR": str(home), "QUAKERISK_CACHE": str(home / "cache")}
            return subprocess.Popen([sys.executable, "-c", code, *arguments], cwd=home, stderr=log, env=environment)

    @property
    def address(self):
        for _ in range(600):
            try:
                return json.loads((self.folder / "scheduler.json").read_text())["address"]
            except (OSError, ValueError):
                time.sleep(0.1)
        raise TimeoutError("the scheduler did not start")

    def with_two_workers(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        self.workers += [self.start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2 - len(self.workers))]
        self.client = self.client or self.connect()
        self.client.wait_for_workers(2, timeout=60)
        return self

    def stop(self):
        if self.client:
            self.client.close(timeout=5)
        for process in (*self.workers, self.scheduler):
            kill(process)


def kill(process):
    process.kill()
    process.wait()


@pytest.fixture(scope="module")
def dask():
    if not util.find_spec("distributed"):
        (pytest.fail if os.environ.get("QUAKERISK_REQUIRE_ALL") else pytest.skip)("Dask is not installed")
    import dask

    return dask


@pytest.fixture(scope="module")
def machines(dask, tmp_path_factory):
    machines = Machines(tmp_path_factory.mktemp("cluster"))
    yield machines
    machines.stop()


@pytest.fixture
def cluster(machines):
    return machines.with_two_workers()


def run_without_files(study, cluster, **options):
    """The study's folder is removed before the first task."""

    def remove(*_):
        shutil.rmtree(study.parent, ignore_errors=True)

    return quakerisk.run(study, scheduler=cluster.address, cache=False, progress=remove, **options)


@pytest.mark.parametrize(
    "files", ["building", "hazard", "portfolio", "loss curves", OWN_FUNCTION], ids=lambda f: str(f)[:12]
)
def test_a_cluster_gives_the_tables_of_a_local_run_without_the_studys_files(cluster, tmp_path, files):
    study = study_of(files, tmp_path / "study")
    local = quakerisk.run(study, cache=False)
    before = len(cluster.client.get_task_stream())
    assert_same(run_without_files(study, cluster), local)
    assert len(cluster.client.get_task_stream()) > before
    assert not study.exists()
    assert not list(cluster.folder.glob("*/cache"))


def test_a_users_model_travels_with_its_imports_and_data_and_its_warnings_come_back(cluster, tmp_path):
    study = study_of(OWN_MODEL, tmp_path / "study")
    local = quakerisk.run(study)
    assert_same(run_without_files(study, cluster), local)
    assert local.warnings.count("this model is only a sketch.") == 1


def test_a_tasks_input_error_reads_as_in_a_local_run(cluster, tmp_path):
    study = study_of(OWN_MODEL | {"sigma.txt": "-1"}, tmp_path / "study")
    with pytest.raises(InputError, match="Mine gives a value that is not possible") as local:
        quakerisk.run(study)
    with pytest.raises(InputError) as remote:
        run_without_files(study, cluster)
    assert remote.value.problems == local.value.problems


def test_a_model_that_cannot_travel_is_refused(cluster, tmp_path):
    locked = MODEL.replace("SIGMA\n", "LOCK and SIGMA\n") + "import threading\nLOCK = threading.Lock()\n"
    with pytest.raises(InputError, match=r"cannot be sent to the cluster(.|\n)*keep no open file, lock"):
        run_without_files(study_of(OWN_MODEL | {"mine.py": locked}, tmp_path / "study"), cluster)


def test_an_opensees_script_travels_with_the_files_that_it_and_opensees_read(ops, cluster, tmp_path):
    script = "from parts import HARDENING\n" + SCRIPT.replace("600.0", "float(open('../strength.txt').read())")
    script = script.replace("0.05", "HARDENING") + 'ops.timeSeries("Path", 7, "-dt", 1.0, "-filePath", "series.txt")\n'
    more = {"strength.txt": "300", "model/parts.py": "HARDENING = 0.1", "model/series.txt": "0 1 0"}
    study = study_of(scripted(script, **more), tmp_path / "study")
    local = quakerisk.run(study, cache=False)
    assert_same(run_without_files(study, cluster), local)
    assert local["analyses"].status.tolist() == ["stood"]
    assert set(more) < set(local.record["inputs"])


def test_a_frame_is_analysed_on_a_worker(ops, cluster, write):
    study = write("study/study.toml", "format = 1\n[motions]\nrecords = { count = 1, duration = [2, 3] }\n")
    frame = FRAME | {"heights": [3.5], "masses": [50]}
    keys = {"structure": {"frame": frame, "pushover": False, "time_step": 0.02}}
    local = quakerisk.run(study, overrides=keys, cache=False)
    assert_same(run_without_files(study, cluster, overrides=keys), local)
    assert local["members"].shape[0] > 0


def test_a_large_input_that_tasks_share_is_packed_once_however_deep_it_lies(dask):
    from quakerisk.study.fingerprint import SOFTWARE
    from quakerisk.study.parcels import pack, unpack_and_perform

    large = np.arange(100_000.0)
    packed = pack(np.sum, {n: ([large, large],) for n in range(3)})
    assert len({name for own in packed.values() for name in own.parcels}) == 1
    assert max(len(own.data) for own in packed.values()) < 1000
    assert pickle.loads(unpack_and_perform(SOFTWARE, packed[2].data, packed[2].parcels)).result == 99_999 * 100_000


@pytest.mark.parametrize(
    ("change", "undo", "message"),
    [
        ("SOFTWARE['quakerisk'] += '.old'", "SOFTWARE['quakerisk'] = __version__", r"has quakerisk \S+\.old, but this"),
        ("sys.hidden, sys.modules[name] = sys.modules[name], None", "sys.modules[name] = sys.hidden", "cannot import"),
    ],
    ids=["another version", "none"],
)
def test_a_worker_without_this_quakerisk_is_refused_at_the_start_or_when_it_turns_up(
    cluster, tmp_path, change, undo, message
):
    def on_workers(code):
        start = "import sys, quakerisk; from quakerisk.study.fingerprint import *; __version__ = quakerisk.__version__"
        cluster.client.run(exec, f"{start}; name = 'quakerisk.study.parcels'; {code}", {})

    study = study_of("hazard", tmp_path)
    try:
        with pytest.raises(InputError, match=f"a worker {message}"):
            quakerisk.run(study, scheduler=cluster.address, cache=False, progress=lambda *_: on_workers(change))
        with pytest.raises(InputError, match=rf"the worker tcp://127\S+ {message}"):
            quakerisk.run(study, scheduler=cluster.address)
    finally:
        on_workers(undo)


def test_a_killed_worker_changes_nothing_and_the_loss_of_all_or_of_the_scheduler_is_explained(
    cluster, dask, tmp_path, monkeypatch
):
    monkeypatch.setenv("QUAKERISK_CACHE", str(tmp_path / "cache"))
    study, keys = study_of("building", tmp_path), {"evacuation.runs": 40}
    local = quakerisk.run(study, overrides=keys, cache=False)

    def killing(process, seed=3):
        def progress(stage, done, total):
            if (stage, done) == ("Evacuation", 1):
                kill(process)

        return quakerisk.run(study, overrides=keys | {"seed": seed}, scheduler=cluster.address, progress=progress)

    assert_same(killing(cluster.workers[0]), local)
    assert cluster.workers[0].poll() is not None
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        with pytest.raises(InputError, match="has had no workers for 1 s"):
            killing(cluster.workers[1], seed=4)
        with pytest.raises(InputError, match="has had no workers"):
            quakerisk.run(study, scheduler=cluster.address)
    cluster.workers.append(cluster.start("worker", "--nthreads", "1", "--no-nanny"))
    cluster.client.wait_for_workers(1, timeout=60)
    cluster.client.close()
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        pytest.raises(InputError, match=r"contact with the scheduler at \S+ was lost"),
    ):
        killing(cluster.scheduler, seed=5)


def test_a_scheduler_that_does_not_answer_is_named(dask, command, tmp_path):
    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, _, errors = command("run", study_of("hazard", tmp_path), "--scheduler", address)
    assert status == 2
    assert errors.startswith(f"--scheduler: no scheduler answers at {address}")


@pytest.mark.parametrize("address", ["", "8786", "scheduler.json"])
def test_what_is_no_address_is_refused(dask, tmp_path, address):
    with pytest.raises(InputError, match="is not the address of a scheduler"):
        quakerisk.run(study_of("hazard", tmp_path), scheduler=address)


def test_a_scheduler_needs_the_extra_and_excludes_workers(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        quakerisk.run(study_of("hazard", tmp_path), scheduler="unused")
    with pytest.raises(InputError, match="Give --workers or --scheduler"):
        quakerisk.run(study_of("hazard", tmp_path), scheduler="unused", workers=2)
