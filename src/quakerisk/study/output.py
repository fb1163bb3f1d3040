"""Writing a run's files so that a failure leaves the earlier ones whole."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from quakerisk.core.errors import InputError
from quakerisk.study.findings import COLUMNS
from quakerisk.study.results import RECORD, REPORT, read_record

_NAMES = (*(f"{table}.csv" for table in COLUMNS), REPORT, RECORD)
_ELSEWHERE = "Give the results a folder of their own, with --out."


def check_folder(out: Path, inputs: Iterable[Path], names: Iterable[str] = _NAMES) -> None:
    """Refuse, before any work, a folder in which results would replace an input or someone else's file."""
    existing = next(folder for folder in (out.absolute(), *out.absolute().parents) if os.path.lexists(folder))
    if not existing.is_dir():
        raise InputError("this is a file, where a folder for the results is needed.", _ELSEWHERE, existing)
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError("this folder cannot be written to.", _ELSEWHERE, existing)
    ours, sources = _earlier(out), list(inputs)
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
    """Replace all of the earlier run's files by these, or none."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".quakerisk-", dir=out))
        moves = [
            (out / name, staging / f"old-{number}")
            for number, name in enumerate(_earlier(out))
            if (out / name).is_file()
        ]
        moves += [(staging / f"new-{number}", out / name) for number, name in enumerate(texts)]
        done: list[tuple[Path, Path]] = []
        try:
            for number, (name, text) in enumerate(texts.items()):
                (staging / f"new-{number}").write_bytes(text.encode("utf-8", errors="replace"))
                (out / name).parent.mkdir(exist_ok=True)
            for source, target in moves:
                source.replace(target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                target.replace(source)
            shutil.rmtree(staging, ignore_errors=True)
            raise
        shutil.rmtree(staging, ignore_errors=True)
        for folder in {source.parent for source, _ in moves} - {out, staging}:
            with suppress(OSError):  # unless it still holds something
                folder.rmdir()
    except OSError as error:
        remedy = (
            "Close any of its files that are open, free some space, or choose another folder. Earlier results are kept."
        )
        raise InputError(f"the results cannot be written ({error.strerror or error}).", remedy, out) from None
