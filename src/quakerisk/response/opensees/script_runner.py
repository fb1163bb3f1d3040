"""Executing the user's script in the worker, and noting what it did."""

import inspect
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from quakerisk.core.errors import InputError

DAMPINGS = ("rayleigh", "modalDamping", "modalDampingQ", "damping")
_READERS = ("element", "nDMaterial", "section", "timeSeries", "uniaxialMaterial")  # which may name a file to read
_NOT_THE_USERS = ("/etc", "/proc", "/sys", "/usr/share", "~/.cache", "~/.config", "~/.matplotlib")
_ONLY_BUILD = "Let it build the model and apply gravity, and no more."


def run_script(ops: Any, path: Path) -> tuple[dict[str, list[tuple[Any, ...]]], list[str]]:
    """The arguments of each call to each command, and the files besides Python's own that were read."""
    commands = {name: own for name, own in vars(ops).items() if inspect.isroutine(own) and not name.startswith("_")}
    calls: dict[str, list[tuple[Any, ...]]] = {name: [] for name in commands}
    written: list[Path] = []
    opened = [path]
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
        if event == "open" and isinstance(arguments[0], str | bytes | os.PathLike):
            (written if arguments[2] & (os.O_WRONLY | os.O_TRUNC) else opened).append(_whole(arguments[0]))

    watchers = {name: watched(name, command) for name, command in commands.items()}
    vars(ops).update(watchers)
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
    vars(ops).update({name: commands[name] for name, own in watchers.items() if getattr(ops, name, None) is own})
    named = [getattr(sys.modules[name], "__file__", None) for name in set(sys.modules) - before]
    named += (word for name in _READERS for arguments in calls.get(name, ()) for word in arguments)
    files = {*opened, *map(_whole, {own for own in named if isinstance(own, str)})} - set(written)
    folders = (sys.prefix, sys.base_prefix, *map(os.path.expanduser, _NOT_THE_USERS))
    installed = [own for own in folders if not path.is_relative_to(own)]
    own_files = (
        file
        for file in files
        if os.path.isfile(file) and file.suffix != ".pyc" and "site-packages" not in file.parts  # noqa: PTH113
    )
    return {name: list(own) for name, own in calls.items()}, sorted(
        str(file) for file in own_files if not any(map(file.is_relative_to, installed))
    )


def _whole(name: Any) -> Path:
    return Path(os.path.normpath(Path(os.fsdecode(name)).absolute()))
