"""Finished tasks on disk."""

import dataclasses
import hashlib
import io
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

from quakerisk.study.task import Done

T = TypeVar("T")
_LARGEST = 2 * 2**30  # bytes kept
_ABANDONED = 60.0  # s after which an unfinished file is taken to be a killed run's
_SEAL = hashlib.sha256().digest_size
_WARNINGS = "task warnings"  # no field can have this name


class Cache:
    """A result is a dataclass of arrays. A file that is missing, damaged or cannot be written only costs time.

    Each is a NumPy archive, then a hash of the archive and its key.
    """

    def __init__(self) -> None:
        self.folder = Path(os.environ.get("QUAKERISK_CACHE") or platformdirs.user_cache_dir("quakerisk")) / "tasks"

    def load(self, key: str, kind: type[T]) -> Done[T] | None:
        path = self.folder / f"{key}.npz"
        try:
            data = path.read_bytes()
            if data[-_SEAL:] != _seal(key, memoryview(data)[:-_SEAL]):
                return None
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                arrays = dict(archive)
        except (OSError, ValueError):
            return None
        if set(arrays) != {*_names(kind), _WARNINGS}:
            return None
        with suppress(OSError):
            os.utime(path)
        warnings = arrays.pop(_WARNINGS).tolist()
        return Done(kind(**arrays), warnings)

    def save(self, key: str, done: Done[Any]) -> None:
        arrays: dict[str, Any] = {name: np.asarray(getattr(done.result, name)) for name in _names(done.result)}
        if any(array.dtype.hasobject for array in arrays.values()):
            return  # it would be a pickle
        archive, part = io.BytesIO(), self.folder / f"{uuid.uuid4().hex}.part"
        arrays[_WARNINGS] = np.array(done.warnings, dtype=str)
        np.savez(archive, **arrays)
        archive.write(_seal(key, archive.getbuffer()))
        try:
            with suppress(OSError):
                self.folder.mkdir(parents=True, exist_ok=True)
                part.write_bytes(archive.getbuffer())
                part.replace(self.folder / f"{key}.npz")
        finally:
            with suppress(OSError):
                part.unlink()

    def prune(self) -> None:
        """Drop what killed runs left, and the results that were used longest ago."""
        kept = 0
        for used, size, path in sorted(self._files("*.npz") + self._files("*.part"), reverse=True):
            kept += size
            if kept > _LARGEST or (path.suffix == ".part" and used < time.time() - _ABANDONED):
                with suppress(OSError):
                    path.unlink()

    def _files(self, pattern: str) -> list[tuple[float, int, Path]]:
        found = []
        with suppress(OSError):
            for path in self.folder.glob(pattern):
                with suppress(FileNotFoundError):  # another run may be pruning too
                    status = path.stat()
                    found.append((status.st_mtime, status.st_size, path))
        return found


def _names(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


def _seal(key: str, archive: memoryview) -> bytes:
    digest = hashlib.sha256(key.encode())
    digest.update(archive)
    return digest.digest()
