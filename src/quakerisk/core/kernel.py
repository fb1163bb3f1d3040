"""The one way in which numerical kernels are compiled."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that allocates no array: its caller owns the memory.

    That lets reference counting be left out (`_nrt`), which would otherwise cost more than a small function's work.
    """
    return _compiled(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A small kernel that is copied into its callers, since a call would cost more than its work."""
    return _compiled(function, forceinline=True)


def fused(function: Function) -> Function:
    """An inlined kernel in which a product and a sum may be one instruction, with one rounding in place of two."""
    return _compiled(function, forceinline=True, fastmath={"contract"})


def _compiled(function: Function, **options: object) -> Function:
    compiled = numba.njit(nogil=True, error_model="numpy", _nrt=False, **options)(function)
    # Where no folder is writable, numba raises RuntimeError, and each process compiles for itself.
    with suppress(AttributeError, RuntimeError):
        compiled.enable_caching()
        _guard(compiled._cache, _stamp(function.__module__))
    return cast(Function, compiled)


def _guard(store: Any, stamp: str) -> None:
    """Make numba's cache such that what is stale, damaged or cannot be written only costs a compilation."""
    file = store._cache_file
    load_index, load, save, save_overload = file._load_index, file.load, file.save, store.save_overload

    def index_or_nothing() -> object:
        # Unpickling raises almost anything if a file is damaged, or names a type that an upgrade has removed.
        with suppress(Exception):
            return load_index()
        return {}

    def load_if_labelled(key: object) -> object:
        # numba writes the index first, so after a kill or on a full disk it may point at an older kernel's code.
        with suppress(Exception):
            label, code = load(key)
            return code if label == (stamp, key) else None
        return None

    def save_if_possible(*arguments: object) -> None:
        with suppress(OSError):
            save_overload(*arguments)

    file._source_stamp, file._load_index, file.load = stamp, index_or_nothing, load_if_labelled
    file.save = lambda key, code: save(key, ((stamp, key), code))
    store.save_overload = save_if_possible


@cache
def _stamp(module: str) -> str:
    """A hash of a module and all that it imports from its package.

    numba watches only a kernel's own file, though the kernels and constants that it imports are compiled into it.
    """
    imports = re.compile(rf"^from ({module.partition('.')[0]}\.[\w.]+) import", re.MULTILINE)
    sources, pending = {}, {module, __name__}
    while pending:
        name = pending.pop()
        sources[name] = Path(str(import_module(name).__file__)).read_text(encoding="utf-8")
        pending |= set(imports.findall(sources[name])) - set(sources)
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()


@contextmanager
def on_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` whenever a kernel has to be compiled, as opposed to loaded from disk."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
