"""A script's files as they were when the study was read, on this machine or another."""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath

from quakerisk.core.errors import InputError


def runnable_script(script: str, contents: Mapping[str, bytes], folder: Path) -> str:
    """The script itself, if all its files are here and unchanged; or else its copy in `folder`, among theirs."""
    if all(_read(name) == data for name, data in contents.items()):
        return script

    def copy_of(name: str) -> Path:
        return folder.joinpath(*PureWindowsPath(name).parts[1:])  # which splits the paths of every system

    for name, data in contents.items():
        copy_of(name).parent.mkdir(parents=True, exist_ok=True)
        copy_of(name).write_bytes(data)
    return str(copy_of(script))


def check_unchanged(read: Iterable[str], digests: Mapping[str, str]) -> None:
    """A script may reach past the copies, by a whole path."""
    for name in (name for name in read if name in digests):
        if hashlib.sha256(_read(name) or b"").hexdigest() != digests[name]:
            raise InputError(
                f"{name} is not as it was when the study was read.", "Let the script name it by a relative path."
            )


def _read(name: str) -> bytes | None:
    try:
        return Path(name).read_bytes()
    except OSError:
        return None
