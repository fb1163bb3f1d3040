"""Writing a run's files so that a failure, a kill or another run leaves one run's files, whole."""

import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from quakerisk.core.errors import InputError
from quakerisk.study.findings import COLUMNS
from quakerisk.study.folder_lock import locked
from quakerisk.study.results import RECORD, REPORT, read_record

_NAMES = (*(f"{table}.csv" for table in COLUMNS), REPORT, RECORD)
_STAGING, _JOURNAL = ".quakerisk-staging", "journal.json"
_INSIDE = re.compile(r"(\w+/)?\w[\w.+-]*")
_ELSEWHERE = "Give the results a folder of their own, with --out."


def check_folder(out: Path, inputs: Iterable[Path], names: Iterable[str] = _NAMES) -> None:
    """Refuse, before any work, a folder in which results would replace an input or someone else's file."""
    existing = next(folder for folder in (out.absolute(), *out.absolute().parents) if os.path.lexists(folder))
    if not existing.is_dir():
        raise InputError("this is a file, where a folder for the results is needed.", _ELSEWHERE, existing)
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError("this folder cannot be written to.", _ELSEWHERE, existing)
    if out.is_dir():
        with _alone_in(out):
            _check_names(out, list(inputs), names)


def _check_names(out: Path, sources: list[Path], names: Iterable[str]) -> None:
    ours = _earlier(out)
    for path in (out / name for name in dict.fromkeys([*names, *ours]) if (out / name).exists()):
        if any(path.samefile(source) for source in sources):
            raise InputError("this is an input of the study, and a result would take its place.", _ELSEWHERE, path)
        if path.relative_to(out).as_posix() not in ours or path.is_dir():
            raise InputError("a result would take this file's place, and no earlier run wrote it.", _ELSEWHERE, path)


def _earlier(out: Path) -> list[str]:
    try:
        return [*read_record(out)["files"], RECORD]
    except InputError:
        return []


def write_files(out: Path, texts: Mapping[str, str]) -> None:
    """Replace all of the earlier run's files by these, or none.

    The old files all leave before a new one comes, and the record is the first to leave and the last to come. So
    whenever the run is killed, the folder holds files of one run only, and all of them if it holds the record.
    """
    with _alone_in(out):
        staging, old = out / _STAGING, [name for name in reversed(_earlier(out)) if (out / name).is_file()]
        new = sorted(texts, key=lambda name: name == RECORD)
        try:
            staging.mkdir()
            for number, name in enumerate(new):
                _write(staging / f"new-{number}", texts[name])
            _write(staging / _JOURNAL, json.dumps([old, new]))
            for number, name in enumerate(old):
                (out / name).replace(staging / f"old-{number}")
            for number, name in enumerate(new):
                (out / name).parent.mkdir(exist_ok=True)
                (staging / f"new-{number}").replace(out / name)
            (staging / _JOURNAL).unlink()
        finally:
            _undo_unfinished(out)
        _drop_empty_folders(out, old)


@contextmanager
def _alone_in(out: Path) -> Iterator[None]:
    try:
        out.mkdir(parents=True, exist_ok=True)
        with locked(out):
            _undo_unfinished(out)
            yield
    except OSError as error:
        remedy = (
            "Close any of its files that are open, free some space, or choose another folder. Earlier results are kept."
        )
        raise InputError(f"the results cannot be written ({error.strerror or error}).", remedy, out) from None


def _write(path: Path, text: str) -> None:
    with path.open("wb") as file:
        file.write(text.encode("utf-8", errors="replace"))
        file.flush()
        os.fsync(file.fileno())  # a network disk may say only now that it is full


def _undo_unfinished(out: Path) -> None:
    """Put back the results that a failed or killed run had begun to replace. This too may be killed at any point."""
    staging = out / _STAGING
    old, new = _journal(staging / _JOURNAL)
    for number, name in reversed(list(enumerate(new))):
        if not (staging / f"new-{number}").exists():
            with suppress(FileNotFoundError):
                (out / name).replace(staging / f"new-{number}")
            (staging / f"new-{number}").touch()  # or a second attempt would take the old file for the new
    for number, name in reversed(list(enumerate(old))):
        if (staging / f"old-{number}").exists() and not (out / name).exists():
            (out / name).parent.mkdir(exist_ok=True)
            (staging / f"old-{number}").replace(out / name)
    (staging / _JOURNAL).unlink(missing_ok=True)
    shutil.rmtree(staging, ignore_errors=True)
    _drop_empty_folders(out, new)


def _journal(path: Path) -> tuple[list[str], list[str]]:
    """The names of the old files and of the new. Nothing moves until it is whole."""
    try:
        old, new = json.loads(path.read_bytes())
        return (old, new) if all(map(_INSIDE.fullmatch, [*old, *new])) else ([], [])
    except (FileNotFoundError, ValueError, TypeError):
        return [], []


def _drop_empty_folders(out: Path, names: Iterable[str]) -> None:
    for folder in {(out / name).parent for name in names} - {out}:
        with suppress(OSError):  # unless it still holds something
            folder.rmdir()
