"""Nothing is lost, and nothing stale or half-written is kept, whatever befalls a run."""

import dataclasses
import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import SCRIPT
from tasked import HAZARD, SITES, assert_same, scripted, study_of

import quakerisk
from quakerisk import InputError
from quakerisk.core.errors import collect_warnings, warn
from quakerisk.hazard import HazardModel, Site
from quakerisk.study import cache, fingerprint, output, runner
from quakerisk.study.cache import Cache
from quakerisk.study.fingerprint import task_keys
from quakerisk.study.inputs import read_inputs
from quakerisk.study.runner import start_runner
from quakerisk.study.task import Done

posix = pytest.mark.skipif(os.name != "posix", reason="it sends signals")

# Each run is a fork, so that the libraries load once. It prints how it ended, and how many tasks it began.
KILLER = """
import json, os, signal, sys
from pathlib import Path
import quakerisk
from quakerisk.study import runner
study, perform, replace, begun = Path(sys.argv[1]), runner.perform, Path.replace, []
runner.perform = lambda *task: begun.append(1) or perform(*task)
quakerisk.run(study, "whole", report=False, cache=False, workers=1)
print(json.dumps([0, len(begun)]), flush=True)
for moment in sys.argv[2:]:
    begun.clear()
    def die_at(now):
        if now == moment:
            os.kill(os.getpid(), signal.SIGKILL)
    if not (child := os.fork()):
        Path.replace = lambda source, target: die_at(source.suffix or source.name) or replace(source, target)
        quakerisk.run(study, "out", report=False, workers=1, progress=lambda stage, done, _: die_at(f"{stage} {done}"))
    ended = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) if child else 0
    if not child:
        os._exit(len(begun))
    print(json.dumps([ended, len(list(Path("cache").rglob("*.npz")))]), flush=True)
"""


@pytest.fixture(autouse=True)
def tasks(tmp_path, monkeypatch):
    """The cache's folder."""
    monkeypatch.setenv("QUAKERISK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "tasks"


@pytest.fixture
def begun(monkeypatch):
    """The tasks that the cache did not answer."""
    begun, perform = [], runner.perform
    monkeypatch.setattr(runner, "perform", lambda *task: begun.append(task) or perform(*task))
    return begun


def contents(folder, pattern="*"):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob(pattern) if path.is_file()}


@dataclass(frozen=True)
class Doubled:
    values: np.ndarray


def double(values):
    warn("it was doubled.")
    return Doubled(2 * np.asarray(values))


def doubled(*arrays):
    with start_runner(1, True, None) as own, collect_warnings() as warnings:
        return [part.values.tolist() for part in own.map("", double, Doubled, [(a,) for a in arrays])], warnings


@posix
def test_a_run_that_is_killed_at_each_stage_in_turn_resumes_to_the_same_tables(tmp_path, tasks):
    moments = ["Response 0", ".part", "Response 2", "Losses 1", "Evacuation 3", "new-4", "never"]
    command = [sys.executable, "-c", KILLER, study_of("building", tmp_path / "study"), *moments]
    lines = subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, timeout=300).stdout.splitlines()
    (_, total), *killed, last = map(json.loads, lines)
    assert killed == [[-signal.SIGKILL, kept] for kept in (0, 0, 2, 7, 12, total)]  # 6 analyses, 3 levels
    assert last == [0, total]
    assert contents(tmp_path / "out", "*.csv") == contents(tmp_path / "whole", "*.csv")
    assert sorted(os.listdir(tmp_path / "out")) == sorted(os.listdir(tmp_path / "whole"))  # noqa: PTH208
    (part,) = tasks.glob("*.part")
    os.utime(part, (time.time() - 100,) * 2)
    Cache().prune()
    assert len(list(tasks.iterdir())) == total


def interrupted(study, when, tmp_path):
    """Press Ctrl-C once the file `when` exists, and see the command end cleanly."""
    (scratch := tmp_path / "scratch").mkdir()
    start = "import signal; signal.signal(2, signal.default_int_handler); from quakerisk.cli.app import main; main()"
    command = [sys.executable, "-c", start, "run", study, "--out", tmp_path / "out", "--workers", "1"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            deadline = time.monotonic() + 200
            while not when.exists() and process.poll() is None and time.monotonic() < deadline:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in said) == (130, False)
    assert said.endswith("Interrupted. The same command resumes from the cache.\n")
    assert not (tmp_path / "out").exists()
    assert not list(scratch.iterdir())


@posix
def test_ctrl_c_does_not_wait_for_a_task_that_cannot_be_stopped(tmp_path):
    model = "import time\nclass Slow:\n    distance = 'rjb'\n    def predict(self, *_):\n"
    model += "        open(__file__ + '.begun', 'w').close()\n        time.sleep(600)\n"
    files = {"study.toml": HAZARD.replace("BooreAtkinson2008", "m.py:Slow"), "sites.csv": SITES, "m.py": model}
    interrupted(study_of(files, tmp_path), tmp_path / "m.py.begun", tmp_path)


@posix
def test_ctrl_c_ends_a_hung_opensees_analysis_and_clears_its_files(ops, tmp_path):
    hang = (
        "import os, time\ndef hang(*_):\n    open('pid', 'w').write(str(os.getpid()))\n    os.rename('pid', 'begun')\n"
    )
    script = SCRIPT + hang + "    time.sleep(600)\nops.timeSeries = hang\n"
    interrupted(study_of(scripted(script), tmp_path), tmp_path / "model/begun", tmp_path)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "model/begun").read_text()), 0)


@pytest.mark.parametrize("name", ["building", "hazard", "portfolio", "loss curves"])
def test_a_second_run_repeats_no_task_and_the_cache_holds_no_pickle(name, tmp_path, tasks, begun):
    study = study_of(name, tmp_path)
    first, count = quakerisk.run(study), len(begun)
    assert_same(quakerisk.run(study), first)
    assert len(begun) == count == len(list(tasks.iterdir())) > 1
    for path in tasks.iterdir():
        with zipfile.ZipFile(path) as archive:
            assert not any(np.lib.format.read_array(archive.open(own)).dtype.hasobject for own in archive.namelist())


def test_a_result_that_would_need_a_pickle_is_not_kept(tasks):
    assert doubled(np.array(["a"], dtype=object))[0] == [["aa"]]
    assert not list(tasks.glob("*"))


def test_a_tasks_warning_is_given_again_from_the_cache(begun):
    assert doubled([1]) == doubled([1]) == ([[2]], ["it was doubled."])
    assert len(begun) == 1


def test_an_entry_cut_short_or_with_a_byte_flipped_is_refused(tasks):
    Cache().save("key", Done(Doubled(np.arange(5.0))))
    whole = (path := tasks / "key.npz").read_bytes()
    assert Cache().load("key", Doubled).result.values.tolist() == [0, 1, 2, 3, 4]
    for at in range(0, len(whole), 5):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            assert Cache().load("key", Doubled) is None


@pytest.mark.parametrize("damage", ["another task's", "wrong fields", "a pickle", "empty"])
def test_a_damaged_entry_is_computed_again_and_mended(damage, tasks, begun):
    doubled([1], [5])
    key, other = task_keys(double, [([1],), ([5],)])
    {
        "another task's": lambda path: shutil.copy(tasks / f"{other}.npz", path),
        "wrong fields": lambda _: Cache().save(key, Done(dataclasses.make_dataclass("Other", ["value"])(7))),
        "a pickle": lambda path: np.savez(path, values=np.array([7], dtype=object)),
        "empty": lambda path: path.write_bytes(b""),
    }[damage](tasks / f"{key}.npz")
    assert doubled([1], [5])[0] == doubled([1], [5])[0] == [[2], [10]]
    assert len(begun) == 3


def test_the_cache_is_pruned_to_the_entries_used_last(tasks, monkeypatch, begun):
    doubled([1], [2], [3])
    for path in tasks.iterdir():
        os.utime(path, (1e9, 1e9))
    monkeypatch.setattr(cache, "_LARGEST", path.stat().st_size)
    doubled([2])
    assert [path.stem for path in tasks.iterdir()] == task_keys(double, [([2],)])


def test_inputs_that_differ_in_any_way_have_different_keys():
    zeros, words = np.zeros(4), np.array(["a", "b"], dtype=object)
    values = [None, 0, 0.0, -0.0, False, "0", b"0", np.float32(0), np.float64(0), (), [], {}, [[], []], [[[]]]]
    values += [zeros, zeros.reshape(2, 2), zeros.astype(int), np.eye(2, k=1), np.eye(2, k=1).T, words, words[::-1]]
    values += [["ab", "c"], ["a", "bc"], {"a": 1, "b": 2}, {"b": 2, "a": 1}, {"a": 2, "b": 1}, 0.1, 0.1 + 2**-56]
    keys = task_keys(double, [(value,) for value in values]) + task_keys(doubled, [(None,)])
    assert len(set(keys) - {None}) == len(values) + 1
    assert task_keys(double, [(np.array([str(10**6), 1.5], dtype=object),) for _ in "ab"]) == 2 * task_keys(
        double, [(np.array(["1000000", 1.5], dtype=object),)]
    )


def test_an_input_that_is_changed_in_place_between_stages_is_not_served_stale():
    values = np.ones(2)
    with start_runner(1, True, None) as own, collect_warnings():
        own.map("", double, Doubled, [(values,)])
        values[0] = 4
        assert own.map("", double, Doubled, [(values,)])[0].values.tolist() == [8, 2]


@pytest.mark.parametrize(
    "value", [pd.DataFrame({"a": [1]}), np.ma.array([1], mask=True), Doubled(1), double, Doubled, Site, Path("a")]
)
def test_what_may_hold_more_than_can_be_seen_has_no_key(value):
    assert task_keys(double, [([value],)]) == [None]


def test_a_users_model_is_never_served_stale_even_if_only_its_data_change(tmp_path):
    model = "import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass Flat:\n    distance: str = 'rjb'\n"
    model += "    def predict(self, *_):\n        return float(open(__file__ + '.txt').read()), 0.5\n"
    files = {"study.toml": HAZARD.replace("BooreAtkinson2008", "m.py:Flat"), "sites.csv": SITES, "m.py": model}
    for mean, rate in (("0", 0.015), ("3", 0.03)):
        study = study_of(files | {"m.py.txt": mean}, tmp_path)
        rates = quakerisk.run(study, overrides={"hazard.levels": [1]})["hazard"].annual_rate
        assert rates.to_numpy() == pytest.approx(rate)


def test_what_a_script_takes_from_outside_its_files_is_in_the_key(ops, tmp_path, monkeypatch):
    study, keys = (
        study_of(scripted("import os\n" + SCRIPT.replace("600.0", "float(os.environ['YIELD'])")), tmp_path),
        [],
    )
    for strength in ("600", "300", "600"):
        monkeypatch.setenv("YIELD", strength)
        keys += task_keys(double, [(read_inputs(study, {}).structure,)])
    assert keys[0] == keys[2] != keys[1]


def test_a_script_that_reaches_a_file_edited_in_mid_run_fails_and_is_not_kept(ops, tmp_path, tasks):
    script = SCRIPT.replace("600.0", f"float(open({str(tmp_path / 'yield.txt')!r}).read())")
    study = study_of(scripted(script, **{"yield.txt": "600"}), tmp_path)
    with pytest.raises(InputError, match=r"yield\.txt is not as it was when the study was read"):
        quakerisk.run(study, progress=lambda *_: (tmp_path / "yield.txt").write_text("300"))
    assert not list(tasks.glob("*"))


def test_the_key_changes_with_each_library_and_with_any_source_or_data_file(tmp_path, monkeypatch, write):
    keys = task_keys(double, [()])
    for name in ("quakerisk", "quakerisk's source", "Python", "numpy", "scipy", "numba", "shapely", "simcenter-dlml"):
        monkeypatch.setitem(fingerprint.SOFTWARE, name, fingerprint.SOFTWARE[name] + "1")
        keys += task_keys(double, [()])
    for name, text in (("a.py", "1"), ("a.py", "2"), ("data/b.toml", ""), ("data/c.csv", "")):
        write(f"package/{name}", text)
        keys.append(fingerprint.source_digest(tmp_path / "package"))
    assert len(set(keys)) == len(keys)


def test_the_only_fields_left_out_of_keys_are_those_that_change_no_kept_result():
    classes = {
        own
        for name, module in list(sys.modules.items())
        if name.startswith("quakerisk.")
        for own in vars(module).values()
        if isinstance(own, type) and dataclasses.is_dataclass(own)
    }
    left_out = {
        f"{own.__name__}.{field.name}" for own in classes for field in dataclasses.fields(own) if not field.compare
    }
    where_from = {
        "Occupants.table",
        "Table._faults",
        "Feature.place",
        "Feature.file",
        "Plan.path",
        "Buildings.left_out",
    }
    # What hangs is never kept, nor is what a user's function gives. Measurements are only compared with.
    assert left_out <= where_from | {"OpenSeesModel.timeout", "Region.models", "Drill.measured"}


def test_sites_divided_into_tasks_have_the_curves_that_they_have_together(tmp_path):
    study = study_of("hazard", tmp_path)
    hazard, table = read_inputs(study, {}).hazard, quakerisk.run(study, overrides={"hazard.levels": [0.1]})["hazard"]
    assert table.site.tolist() == [site.name for site in hazard.sites]
    assert table.annual_rate.to_numpy() == pytest.approx(
        HazardModel.curves(hazard.model, hazard.sites, 0, 0.1).mean.ravel(), rel=1e-12
    )


def results(run, *names):
    files = [*names, "hazard.csv"]
    return dict.fromkeys(files, f"{run}\n" * 500) | {"run.json": json.dumps({"format": 1, "files": files, "run": run})}


OLD, NEW = results("old", "annual.csv", "motions/a.AT2"), results("new", "damage.csv", "histories/b.csv")


def texts(folder):
    return {name: data.decode() for name, data in contents(folder).items()}


def snapshots(out, action, monkeypatch):
    """The folder before and after each move or removal: all the states that a kill could leave."""
    taken = []

    def watched(step):
        def watch(*arguments, **keywords):
            taken.append(texts(out))
            step(*arguments, **keywords)
            taken.append(texts(out))

        return watch

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink"):
            patch.setattr(os, name, watched(getattr(os, name)))
        action()
    return list({json.dumps(state, sort_keys=True): state for state in taken}.values())


def test_a_kill_at_any_step_of_writing_or_of_mending_mixes_no_results_and_the_next_run_mends_it(tmp_path, monkeypatch):
    output.write_files(tmp_path / "out", OLD)
    states = snapshots(tmp_path / "out", lambda: output.write_files(tmp_path / "out", NEW), monkeypatch)
    assert len(states) > len(OLD) + len(NEW)
    for depth in range(2):
        mending = []
        for number, state in enumerate(states):
            shown = {name: text for name, text in state.items() if not name.startswith(".")}
            assert shown.items() <= OLD.items() or shown.items() <= NEW.items()
            assert shown in (OLD, NEW) or "run.json" not in shown
            out = study_of(state, tmp_path / f"{depth}-{number}").parent
            mending += snapshots(out, lambda out=out: output.check_folder(out, []), monkeypatch) if not depth else []
            output.check_folder(out, [])
            assert texts(out) in (OLD, NEW)
            assert all(any(folder.iterdir()) for folder in out.iterdir() if folder.is_dir())
        states = mending


def test_a_full_disk_leaves_the_earlier_results_and_nothing_else(tmp_path, monkeypatch):
    output.write_files(tmp_path / "out", OLD)
    for room in range(len(NEW) + 1):

        def fill(_, written=[], room=room):  # noqa: B006
            if len(written) == room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            written.append(1)

        monkeypatch.setattr(os, "fsync", fill)
        with pytest.raises(InputError, match=r"No space left(.|\n)*Earlier results are kept"):
            output.write_files(tmp_path / "out", NEW)
        assert texts(tmp_path / "out") == OLD


def test_a_full_disk_under_the_cache_only_costs_time(tasks, monkeypatch):
    def fill(path, data, write=Path.write_bytes):
        write(path, data[:100])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert doubled([1])[0] == [[2]]
    assert not list(tasks.iterdir())


def test_runs_into_one_folder_at_once_leave_the_whole_of_one(tmp_path):
    runs, together = (
        [results(run, f"own-{run}.csv", "motions/a.AT2") for run in range(4)],
        threading.Barrier(4, timeout=30),
    )

    def write(own):
        together.wait()
        output.check_folder(tmp_path / "out", [], own)
        output.write_files(tmp_path / "out", own)

    with ThreadPoolExecutor(4) as threads:
        for _ in range(10):
            list(threads.map(write, runs))
            assert texts(tmp_path / "out") in runs
