"""The one place where a user's file is opened and decoded."""

import codecs
import hashlib
import io
import json
import re
import tomllib
import zipfile
import zlib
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


def read_unzipped(path: Path, member: str) -> bytes:
    """The file itself; or, of a zip archive, its only file or the one whose name ends in `member`."""
    if not (data := read_bytes(path)).startswith(b"PK\x03\x04"):
        return data
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = [own for own in archive.infolist() if not own.is_dir() and "__MACOSX" not in own.filename]
            found = files if len(files) == 1 else [own for own in files if own.filename.lower().endswith(member)]
            if len(found) == 1 and found[0].file_size <= _LARGEST_FILE:
                with archive.open(found[0]) as file:
                    return file.read(_LARGEST_FILE)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"the zip archive cannot be read ({error}).", "Download it again.", path) from None
    raise InputError(f"the archive does not hold one {member} of under 500 MB.", "Unpack it, and name the file.", path)


def first_character(path: Path) -> str:
    """The first that is not a space, which tells JSON and XML from a table. Empty if the file cannot be read."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except (OSError, ValueError):
        return ""
    return start.decode(_encoding(start), errors="replace").lstrip("\ufeff").lstrip()[:1]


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
    text = text.lstrip("\ufeff").rstrip("\x1a")
    # A pattern is slow on a long file, and needed only for line endings that were converted twice.
    return re.sub(r"\r+\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n").replace("\r", "\n")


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


def read_json(path: Path, remedy: str, **hooks: Any) -> Any:
    try:
        return json.loads(read_text(path), **hooks)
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
