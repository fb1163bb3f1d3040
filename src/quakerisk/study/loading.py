"""Reading the study file, with overrides, and saying what is wrong with it."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from quakerisk.core.errors import InputError, collect_warnings
from quakerisk.core.validation import valid_part, validated
from quakerisk.study.fields import Typed
from quakerisk.study.schema import FORMAT, Study
from quakerisk.tables.conventions import Conventions
from quakerisk.tables.files import read_toml

# Without one of these, the files of its section would seem to have problems that they have not.
_READING_KEYS = (
    *("unit", "units", "time_step", "years", "site", "imt", "library", "skip_incomplete", "column", "columns"),
    *("runs", "levels", "storeys", "occupancy_class", "layers", "features", "collapse", "derived", "taxonomy"),
)


def _document(path: Path, overrides: Mapping[str, object]) -> dict[str, Any]:
    document = read_toml(path)
    for key, value in overrides.items():
        _override(document, key, _typed(value))
    return document


def stated_conventions(path: Path, overrides: Mapping[str, object]) -> Conventions:
    """Read before the rest, since the study file itself may be in the code page that it names."""
    with suppress(InputError), collect_warnings():
        return validated(Conventions, _document(path, overrides).get("tables", {}), path)
    return Conventions()


def sound_part(path: Path, overrides: Mapping[str, object]) -> Study | None:
    """What is left of a study that cannot be loaded, so that its files can still be checked."""
    with suppress(InputError):
        document = {"format": FORMAT} | _document(path, overrides)
        return valid_part(Study, document, path, _READING_KEYS)
    return None


def load_study(path: Path, overrides: Mapping[str, object]) -> Study:
    document = _document(path, overrides)
    if "format" not in document:
        raise InputError("this is missing.", f"Start the file with format = {FORMAT}.", path, "format")
    if isinstance(version := document["format"], int) and version > FORMAT:
        raise InputError(
            f"format {version} is newer than this quakerisk's {FORMAT}.", "Upgrade quakerisk.", path, "format"
        )

    def label(key: str) -> str:
        typed = any(f"{a}.".startswith((f"{b}.", f"{b}[")) for name in overrides for a, b in ((key, name), (name, key)))
        return f"{key} (from --set)" if typed else key

    return validated(Study, document, path, label=label)


def parse_override(text: str) -> tuple[str, object]:
    """KEY=VALUE, where the value is TOML, or else plain text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(
            f"'{text}' is not KEY=VALUE.", "Write, for example, --set risk.discount_rate=0.03.", place="--set"
        )
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def _typed(value: object) -> object:
    if isinstance(value, str):
        return Typed(value)
    if isinstance(value, Mapping):
        return {_typed(key): _typed(item) for key, item in value.items()}
    if hasattr(value, "tolist"):  # numpy's numbers and arrays
        return _typed(value.tolist())
    return [_typed(item) for item in value] if isinstance(value, list | tuple) else value


def _override(document: dict[str, Any], key: str, value: object) -> None:
    parts = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    node: Any = document
    for depth, part in enumerate(parts, 1):
        index: str | int = part
        if isinstance(node, list) and part.isdecimal() and 1 <= int(part) <= len(node):
            index = int(part) - 1
        elif not isinstance(node, dict):
            parent = ".".join(parts[: depth - 1])
            remedy = f"Number its entries from 1, as {parent}[1]." if isinstance(node, list) else f"Set {parent} whole."
            raise InputError(f"{parent} has no entry {part}.", remedy, place=f"--set {key}")
        if depth == len(parts):
            node[index] = value
        else:
            node = node.setdefault(index, {}) if isinstance(node, dict) else node[index]
