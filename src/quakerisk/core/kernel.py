"""The one way in which numerical kernels are compiled."""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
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


def _compiled(function: Function, *, forceinline: bool) -> Function:
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy", forceinline=forceinline, _nrt=False)(function)
    # numba watches only a kernel's own file, and would keep stale code after a change to a kernel that it calls.
    with suppress(AttributeError):
        file = compiled._cache._cache_file
        file._source_stamp = _stamp(Path(function.__code__.co_filename).parent)
        file._load_index = partial(_index, file._load_index)
    return cast(Function, compiled)


def _index(load: Callable[[], object]) -> object:
    """What is cached, or nothing if the index is damaged or names a type that an upgrade has removed."""
    try:
        return load()
    except (AttributeError, EOFError, ImportError, TypeError, pickle.UnpicklingError):
        return {}


@cache
def _stamp(package: Path) -> str:
    sources = sorted({*package.glob("*kernel.py"), *Path(__file__).parent.glob("*kernel.py")})
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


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
