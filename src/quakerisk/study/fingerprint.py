"""Hashes of all that a task's result depends on: its inputs, quakerisk itself and the libraries under it."""

import dataclasses
import hashlib
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import BaseModel

from quakerisk.core.version import __version__
from quakerisk.evacuation import Scene
from quakerisk.hazard import HazardModel

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "shapely", "pydantic")
_DERIVED = (Scene, HazardModel)  # whose private attributes follow from their public ones


def source_digest(package: Path) -> str:
    digest = hashlib.sha256()
    files = {p.relative_to(package).as_posix(): p for p in package.rglob("*") if p.suffix in (".py", ".toml", ".csv")}
    for name in sorted(files):
        # git changes the line endings on Windows.
        digest.update(name.encode() + hashlib.sha256(files[name].read_bytes().replace(b"\r\n", b"\n")).digest())
    return digest.hexdigest()


# Taken on import: after an upgrade under a running notebook, the files are no longer the code that computes.
SOFTWARE = {
    "quakerisk": __version__,
    "quakerisk's source": source_digest(Path(__file__).parents[1])[:16],
    "Python": "{}.{}".format(*sys.version_info),
    **{name: str(import_module(name).__version__) for name in _LIBRARIES},
    "GEOS": shapely.geos_version_string,
    "simcenter-dlml": metadata.version("simcenter-dlml"),
}


class _OpaqueError(Exception):
    """A value that may hold or reach more than can be seen, such as a user's model."""


def task_keys(function: Callable[..., Any], tasks: Sequence[tuple[Any, ...]]) -> list[str | None]:
    """One for each task, or None where no key can vouch for the result."""
    # Inputs that tasks share are hashed once. Nothing is remembered beyond this call, since they may change.
    hasher, name = _Hasher(), f"{function.__module__}.{function.__qualname__}"

    def key(task: tuple[Any, ...]) -> str | None:
        try:
            return hasher.digest((SOFTWARE, name, task)).hex()
        except _OpaqueError:
            return None

    return [key(task) for task in tasks]


class _Hasher:
    def __init__(self) -> None:
        self._known: dict[int, tuple[object, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if id(value) in self._known:
            return self._known[id(value)][1]
        kind = type(value)
        digest = hashlib.sha256(f"{kind.__module__}.{kind.__qualname__}\0".encode())
        if isinstance(value, str | int | float | None):
            digest.update(repr(value).encode())
            return digest.digest()
        for part in self._parts(value):
            digest.update(part)
        self._known[id(value)] = value, digest.digest()  # held, so that its id is not used again
        return digest.digest()

    def _parts(self, value: Any) -> Iterable[bytes | memoryview]:
        if type(value) is np.ndarray or isinstance(value, np.generic):
            if value.dtype.hasobject:
                return [self.digest((value.shape, value.tolist()))]
            return [self.digest((str(value.dtype), value.shape)), np.ravel(value).view(np.uint8).data]
        if isinstance(value, bytes):
            return [value]
        if isinstance(value, shapely.Geometry):
            return [shapely.to_wkb(value)]
        if type(value) in (list, tuple):
            return map(self.digest, value)
        if type(value) in (set, frozenset):
            return sorted(map(self.digest, value))
        return (self.digest(part) for item in _contents(value).items() for part in item)


def _contents(value: Any) -> Mapping[Any, Any]:
    home = type(value).__module__.partition(".")[0]
    if isinstance(value, Mapping) and home in ("builtins", "collections"):
        return value
    if home != "quakerisk":
        raise _OpaqueError
    if isinstance(value, tuple):
        return dict(enumerate(value))
    if isinstance(value, BaseModel):
        fields = {name: getattr(value, name) for name in type(value).model_fields}
        return fields | {"model_fields_set": value.model_fields_set}
    if dataclasses.is_dataclass(value):
        # A field that is not compared only says where a thing came from.
        found = {own.name: getattr(value, own.name) for own in dataclasses.fields(value) if own.compare}
    else:
        found = vars(value)
    return {name: own for name, own in found.items() if not (name.startswith("_") and isinstance(value, _DERIVED))}
