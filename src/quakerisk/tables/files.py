"""The one place where a user's file is opened and decoded."""

import codecs
import hashlib
import io
import json
import re
import tomllib
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar

from quakerisk.core import limits
from quakerisk.core.errors import InputError, nearest, warn
from quakerisk.tables.conventions import stated_encoding

T = TypeVar("T")
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
# tomllib takes time and memory by the square of a dotted key's length.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
_LONG_KEY = re.compile(rf"^[ \t\[]*+(?:{_KEY_PART}){{{limits.NESTING}}}", re.MULTILINE)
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


def read_bytes(path: Path, limit: int = limits.ANY_FILE) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder, where a file is needed.", "Name a file.", path)
        if (size := path.stat().st_size) > limit:
            cause = f"the file has {size / limits.MB:,.1f} MB, and the limit for its kind is {limit // limits.MB} MB."
            raise InputError(cause, "Check that it is the right file, and keep only what is needed.", path)
        if not path.is_file():
            raise InputError("this is a pipe or a device, where a file is needed.", "Save it to a file.", path)
        data = path.read_bytes()
    except InputError:
        raise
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
            if len(found) == 1 and found[0].file_size <= limits.ANY_FILE:
                return unpacked(archive, found[0])
    except ZIP_FAULTS as error:
        raise InputError(f"the zip archive cannot be read ({error}).", "Download it again.", path) from None
    cause = f"the archive does not hold one {member} of under {limits.ANY_FILE // limits.MB} MB."
    raise InputError(cause, "Unpack it, and name the file.", path)


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the size that the archive states; a member that is larger fails its checksum."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile("it is not compressed in the usual way")  # the others unpack without a bound
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def first_character(path: Path) -> str:
    """The first that is not a space, which tells JSON and XML from a table. Empty if the file cannot be read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as file:
            start = file.read(4096)
    except (OSError, ValueError):
        return ""
    return start.decode(_encoding(start), errors="replace").lstrip("\ufeff").lstrip()[:1]


def _where_else(path: Path) -> str:
    try:
        match = nearest(path.name, (entry.name for entry in path.parent.iterdir()), cutoff=0.8)
    except (OSError, ValueError):
        match = None
    if match:
        return f"Did you mean {match}?"
    return "Check the path. One written in a file is relative to that file; one in a command, to the working directory."


def read_text(path: Path, limit: int = limits.ANY_FILE) -> str:
    """The file's text, with every kind of line ending as a newline."""
    return decode(read_bytes(path, limit), path)


def decode(data: bytes, path: Path) -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = _in_code_page(data, path) if encoding == "utf-8" and b"\0" not in data else "\0"
    if "\0" in text:
        raise InputError("this is not a text file, or it is damaged.", "Save it as UTF-8 text.", path)
    text = plain_text(text.lstrip("\ufeff").rstrip("\x1a"))
    # A pattern is slow on a long file, and needed only for line endings that were converted twice.
    return (re.sub(r"(?<!\r)\r++\n", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n")).replace("\r", "\n")


def plain_text(text: str) -> str:
    """What looks alike is alike: accents as macOS stores them, and the no-break spaces of a web page."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _in_code_page(data: bytes, path: Path) -> str:
    if not (encoding := stated_encoding()):
        warn(
            "the file is not UTF-8, so it was read as Windows-1252. If its names come out wrong, save it as UTF-8, "
            'or name its code page under [tables], as encoding = "cp1251".',
            path,
        )
        return data.decode("cp1252", errors="replace")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        remedy = "Correct encoding under [tables], or save the file as UTF-8."
        raise InputError(f"the text is neither UTF-8 nor {encoding}.", remedy, path, f"line {line}") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) / 4 else "utf-8"


def is_file(path: Path) -> bool:
    """False also for a name that no file can have."""
    try:
        return path.is_file()
    except OSError:
        return False


def path_from(text: str, folder: Path) -> Path:
    """A path as written on any system, relative to `folder`."""
    path = Path(text.replace("\\", "/"))
    path = folder / (path.expanduser() if path.parts[:1] == ("~",) else path)
    decomposed = folder / unicodedata.normalize("NFD", text.replace("\\", "/"))
    return decomposed if not text.isascii() and not is_file(path) and is_file(decomposed) else path


def read_json(path: Path, remedy: str, limit: int = limits.TEXT_FILE, **hooks: Any) -> Any:
    text = read_text(path, limit)
    try:
        return _shallow(json.loads(text, **hooks), path)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"this is not JSON ({error.msg}).", remedy, path, place) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits.", remedy, path) from None
    except RecursionError:
        raise too_deep(path) from None


def read_toml(path: Path) -> dict[str, Any]:
    if _LONG_KEY.search(text := read_text(path, limits.TOML_FILE)):
        raise too_deep(path)
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        remedy = "Put text in straight quotation marks, write paths with /, and give each key and section once."
        raise InputError(f"this is not valid TOML: {cause[:200]}.", remedy, path, place.rstrip(")")) from None
    except RecursionError:
        raise too_deep(path) from None
    return _shallow(document, path)


def too_deep(path: Path) -> InputError:
    cause = f"the file is nested too deeply: the limit is {limits.NESTING} levels."
    return InputError(cause, "Check that it is the right file.", path)


def _shallow(document: T, path: Path) -> T:
    level: list[Any] = [[document]]
    for _ in range(limits.NESTING + 1):
        inner = (item for own in level for item in (own.values() if isinstance(own, dict) else own))
        if not (level := [item for item in inner if isinstance(item, dict | list)]):
            return document
    raise too_deep(path)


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
