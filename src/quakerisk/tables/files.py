"""The one place where a user's file is opened and decoded."""

import codecs
import hashlib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from quakerisk.core.errors import InputError, nearest, warn

_LARGEST_FILE = 500 * 2**20  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_opened: ContextVar[dict[Path, str] | None] = ContextVar("opened", default=None)


@contextmanager
def track_files() -> Iterator[dict[Path, str]]:
    """Note the SHA-256 of every file that is read meanwhile."""
    opened: dict[Path, str] = {}
    token = _opened.set(opened)
    try:
        yield opened
    finally:
        _opened.reset(token)


def untracked() -> AbstractContextManager[object]:
    """For the package's own data, which is no input of the user's."""
    return track_files()


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder, where a file is needed.", "Name a file.", path)
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError("the file is larger than 500 MB.", "Check that it is the right file.", path)
        data = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise InputError("there is no such file.", _where_else(path), path) from None
    except (OSError, ValueError) as error:
        raise InputError(f"the file cannot be read ({error}).", "Check its name and permissions.", path) from None
    if (opened := _opened.get()) is not None:
        opened[path.resolve()] = hashlib.sha256(data).hexdigest()
    return data


def _where_else(path: Path) -> str:
    try:
        match = nearest(path.name, (entry.name for entry in path.parent.iterdir()), cutoff=0.8)
    except OSError:
        match = None
    if match:
        return f"Did you mean {match}?"
    return "Check the path. One written in a file is relative to that file; one in a command, to the working directory."


def read_text(path: Path) -> str:
    """The file's text, with every kind of line ending as a newline."""
    return decode(read_bytes(path), path)


def decode(data: bytes, path: Path) -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace") if encoding == "utf-8" else "\0"
        if "\0" not in text:
            warn("the file is not UTF-8, so it was read as Windows-1252. Check its accented names.", path)
    if "\0" in text:
        raise InputError("this is not a text file, or it is damaged.", "Save it as UTF-8 text.", path)
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff")).rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) / 4 else "utf-8"


def path_from(text: str, folder: Path) -> Path:
    """A path as written on any system, relative to `folder`."""
    path = Path(text.replace("\\", "/"))
    return folder / (path.expanduser() if path.parts[:1] == ("~",) else path)


def read_json(path: Path, remedy: str) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"this is not JSON ({error.msg}).", remedy, path, place) from None
    except RecursionError:
        raise InputError("this JSON is nested too deeply.", remedy, path) from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at ")
        remedy = "Put text in straight quotation marks, write paths with /, and give each key and section once."
        raise InputError(f"this is not valid TOML: {cause}.", remedy, path, place.rstrip(")")) from None


def write_new_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of the files, or none if one would replace a file that differs."""
    try:
        for name, content in files.items():
            if (folder / name).exists() and (folder / name).read_bytes() != content:
                raise InputError("this file exists, and would be replaced.", "Choose another folder.", folder / name)
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError(f"the files cannot be written ({error.strerror}).", "Choose another folder.", folder) from None
