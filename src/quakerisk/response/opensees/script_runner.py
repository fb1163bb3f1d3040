"""Executing the user's script in the worker, and noting what it did."""

import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from quakerisk.core.errors import InputError

DAMPINGS = ("rayleigh", "modalDamping", "modalDampingQ", "damping")
_WATCHED = ("analysis", "analyze", "constraints", "element", "load", "pattern", "region", *DAMPINGS)
_ONLY_BUILD = "Let it build the model and apply gravity, and no more."


def run_script(ops: Any, path: Path) -> tuple[dict[str, list[tuple[Any, ...]]], list[str]]:
    """The arguments of each call to the watched commands, and the files besides Python's own that were read."""
    calls: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _WATCHED}
    opened: list[object] = [str(path)]
    results: dict[str, Any] = {}

    def watched(name: str, command: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            calls[name].append(arguments)
            results[name] = command(*arguments)
            return results[name]

        return call

    def unrecorded(*_: Any) -> int:
        return 0  # analyses that run at once would write to the same files

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
            opened.append(arguments[0])

    for name in (name for name in _WATCHED if hasattr(ops, name)):
        setattr(ops, name, watched(name, getattr(ops, name)))
    ops.recorder = unrecorded
    os.chdir(path.parent)
    sys.argv, sys.dont_write_bytecode, before = [str(path)], True, set(sys.modules)
    sys.path.insert(0, str(path.parent))
    sys.addaudithook(note)
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), {"__name__": "__main__", "__file__": str(path)})
    except SystemExit as stop:
        if stop.code:
            raise InputError(f"the script stopped itself: {stop.code}.", _ONLY_BUILD) from None
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"line {lines[-1]}" if lines else ""
        raise InputError(
            f"the script failed with {type(error).__name__}: {error}.", "Correct it.", place=place
        ) from None
    if ("Transient",) in (own[:1] for own in calls["analysis"]) or any(own[0] != "Plain" for own in calls["pattern"]):
        raise InputError("the script runs a dynamic analysis of its own.", _ONLY_BUILD)
    if results.get("analyze"):
        raise InputError(
            "the script's last analysis failed, so the model does not carry its loads.",
            "Check its supports, sections and loads.",
        )
    opened += [getattr(sys.modules[name], "__file__", None) for name in set(sys.modules) - before]
    files = {Path(os.fsdecode(own)).absolute() for own in opened if isinstance(own, str | bytes | os.PathLike)}
    installed = [own for own in (sys.prefix, sys.base_prefix, "/proc", "/sys") if not path.is_relative_to(own)]
    own_files = (
        file for file in files if file.is_file() and file.suffix != ".pyc" and "site-packages" not in file.parts
    )
    return {name: list(own) for name, own in calls.items()}, sorted(
        str(file) for file in own_files if not any(map(file.is_relative_to, installed))
    )
