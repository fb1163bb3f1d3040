"""Tasks as bytes for another machine. A large input that several of them share is a parcel of its own."""

import dataclasses
import functools
import hashlib
import io
import pickle
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from quakerisk.core.errors import InputError
from quakerisk.study.fingerprint import SOFTWARE
from quakerisk.study.task import Task, perform
from quakerisk.study.user_code import LOADED

_LARGE = 4096  # bytes, from which a parcel is worth its keeping
_KEPT = 2**28  # bytes of parcels that a worker keeps unpacked
_REMEMBERING: Any = type(functools.cache(id))
_unpacked: dict[str, tuple[object, int]] = {}
_unpacking = threading.Lock()


@dataclasses.dataclass(frozen=True)
class Packed:
    """A task, and the parcels that it needs, by their hashes."""

    data: bytes
    parcels: Mapping[str, bytes]


def pack(function: Callable[..., Any], tasks: Mapping[int, Task]) -> dict[int, Packed]:
    with _own_code_by_value():
        shared = {}
        for value in _repeated(tasks.values()):
            if len(data := _packed(value, {}).data) >= _LARGE:
                shared[id(value)] = hashlib.sha256(data).hexdigest(), data
        return {index: _packed((function, task), shared) for index, task in tasks.items()}


def _repeated(tasks: Iterable[Task]) -> Iterable[object]:
    seen: set[int] = set()
    repeated, pending = {}, [value for task in tasks for value in task]
    while pending:
        value = pending.pop()
        if isinstance(value, str | int | float | None):
            continue
        if id(value) in seen:
            repeated[id(value)] = value
        elif isinstance(value, list | tuple):
            pending += value
        elif dataclasses.is_dataclass(value) and not isinstance(value, type):
            pending += (getattr(value, field.name) for field in dataclasses.fields(value))
        seen.add(id(value))
    return repeated.values()


def _packed(value: object, shared: Mapping[int, tuple[str, bytes]]) -> Packed:
    import cloudpickle

    file, needed = io.BytesIO(), {}

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, part: object) -> str | None:
            if id(part) not in shared:
                return None
            name, needed[name] = shared[id(part)]
            return name

        def reducer_override(self, part: Any) -> Any:
            # A cached function would go by its name alone.
            if type(part) is _REMEMBERING and _is_users(part.__module__, sys.modules.get(part.__module__)):
                return _with_memory, (part.__wrapped__, part.cache_parameters())
            return super().reducer_override(part)

    try:
        Pickler(file).dump(value)
    except (pickle.PicklingError, TypeError) as error:
        if not any(name.startswith(LOADED) for name in sys.modules):
            raise
        remedy = "A model or function of your own must keep no open file, lock or connection. Read its data on loading."
        raise InputError(f"a task cannot be sent to the cluster: {error}.", remedy, place="--scheduler") from error
    return Packed(file.getvalue(), needed)


@contextmanager
def _own_code_by_value() -> Iterator[None]:
    """A worker has what is installed, but not the user's files, so their code and data go with the task."""
    import cloudpickle

    already = cloudpickle.list_registry_pickle_by_value()
    own = [module for name, module in list(sys.modules.items()) if name not in already and _is_users(name, module)]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _is_users(name: str, module: object) -> bool:
    home = name.partition(".")[0]
    if home == "quakerisk" or home in sys.stdlib_module_names or type(module) is not ModuleType:
        return False
    file = str(vars(module).get("__file__"))
    installed = "site-packages" in file or "dist-packages" in file
    return module.__name__ == name and (name.startswith(LOADED) or (file.endswith(".py") and not installed))


def _with_memory(function: Callable[..., Any], parameters: Mapping[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def unpack_and_perform(software: Mapping[str, str], data: bytes, parcels: Mapping[str, bytes]) -> bytes | str:
    """On a worker: the pickled result or `InputError`; or, in words, why this worker will not do."""
    for name, wanted in software.items():
        if SOFTWARE.get(name) != wanted:
            return f"has {name} {SOFTWARE.get(name)}, but this machine has {wanted}"
    if not data:
        return b""

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> object:
            return _unpack(name, parcels[name])

    try:
        function, task = Unpickler(io.BytesIO(data)).load()
    except ImportError as error:
        return f"lacks what a model or function of your own imports ({error})"
    try:
        return pickle.dumps(perform(function, task), pickle.HIGHEST_PROTOCOL)
    except InputError as error:
        return pickle.dumps(error)


def _unpack(name: str, data: bytes) -> object:
    """The same object for each task, which then share what it has worked out, as threads do."""
    with _unpacking:
        _unpacked[name] = _unpacked.pop(name) if name in _unpacked else (pickle.loads(data), len(data))
        while len(_unpacked) > 1 and sum(size for _, size in _unpacked.values()) > _KEPT:
            del _unpacked[next(iter(_unpacked))]
        return _unpacked[name][0]
