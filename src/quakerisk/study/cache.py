"""Finished tasks on disk, by a hash of their inputs and of the package itself."""

import dataclasses
import hashlib
import os
import tempfile
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs
import scipy
import shapely
from pydantic import BaseModel

T = TypeVar("T")
_LARGEST = 2 * 2**30  # bytes kept


@cache
def _package_digest() -> bytes:
    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__} {shapely.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*")):
        if path.suffix in (".py", ".toml", ".csv"):
            digest.update(path.read_bytes())
    return digest.digest()


class Cache:
    """A result is a dataclass of arrays. A file that is missing, damaged or cannot be written only costs time."""

    def __init__(self) -> None:
        self.folder = Path(os.environ.get("QUAKERISK_CACHE") or platformdirs.user_cache_dir("quakerisk")) / "tasks"
        self._known: dict[int, tuple[object, bytes]] = {}

    def key(self, *inputs: object) -> str:
        return hashlib.sha256(_package_digest() + self._digest(inputs)).hexdigest()

    def _digest(self, value: Any) -> bytes:
        if id(value) in self._known:
            return self._known[id(value)][1]
        if isinstance(value, np.ndarray):
            parts = [f"{value.dtype}{value.shape}".encode(), value.tobytes()]
        elif isinstance(value, shapely.Geometry):
            parts = [shapely.to_wkb(value)]
        elif dataclasses.is_dataclass(value):
            # A private field is derived from the others. One that is not compared only says where a thing came from.
            fields = (f.name for f in dataclasses.fields(value) if f.compare and not f.name.startswith("_"))
            parts = [self._digest(getattr(value, name)) for name in fields]
        elif isinstance(value, BaseModel | Mapping):
            parts = [self._digest(item) for item in dict(value).items()]
        elif isinstance(value, list | tuple):
            parts = [self._digest(item) for item in value]
        elif isinstance(value, str | int | float | np.generic | None):
            parts = [repr(value).encode()]
        else:
            raise TypeError(f"a task's input of type {type(value).__name__} cannot be hashed")
        digest = hashlib.sha256(b"\0".join([type(value).__name__.encode(), *parts])).digest()
        if dataclasses.is_dataclass(value):
            self._known[id(value)] = value, digest  # held, so that its id is not used again
        return digest

    def load(self, key: str, kind: type[T]) -> T | None:
        path = self.folder / f"{key}.npz"
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                result = kind(**arrays)
        except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
            return None
        with suppress(OSError):
            path.touch()
        return result

    def save(self, key: str, result: Any) -> None:
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=self.folder, suffix=".npz", delete=False) as file:
                np.savez(file, **{field.name: getattr(result, field.name) for field in dataclasses.fields(result)})
            Path(file.name).replace(self.folder / f"{key}.npz")

    def prune(self) -> None:
        """Drop the results that were used longest ago."""
        with suppress(OSError):
            kept = 0
            for _, size, path in sorted(
                ((s.st_mtime, s.st_size, p) for p in self.folder.glob("*.npz") for s in [p.stat()]), reverse=True
            ):
                kept += size
                if kept > _LARGEST:
                    path.unlink()
