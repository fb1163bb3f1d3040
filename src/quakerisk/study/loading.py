"""Reading the study file, with overrides, and saying what is wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from quakerisk.core.errors import InputError, Problem, suggest
from quakerisk.core.settings import Settings
from quakerisk.study.fields import Typed
from quakerisk.study.schema import FORMAT, Study
from quakerisk.tables.files import read_text

_TYPES = {
    "int_type": "a whole number, without quotation marks or a decimal point",
    "float_type": "a number, without quotation marks or a unit",
    "string_type": "text in quotation marks",
    "bool_type": "true or false",
    "list_type": "a list in square brackets, or a section in double ones",
    "tuple_type": "a list of two numbers",
    "dict_type": "a table in curly brackets",
    "model_type": "a section or table of keys",
}


def load_study(path: Path, overrides: Mapping[str, object]) -> Study:
    try:
        document = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at ")
        remedy = "Put text in straight quotation marks, write paths with /, and give each key and section once."
        raise InputError(f"this is not valid TOML: {cause}.", remedy, path, place.rstrip(")")) from None
    for key, value in overrides.items():
        _override(document, key, _typed(value))
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        raise InputError(
            f"format {version} is newer than this quakerisk's {FORMAT}.", "Upgrade quakerisk.", path, "format"
        )
    try:
        return Study.model_validate(document, context={"folder": path.absolute().parent})
    except ValidationError as error:
        raise InputError.of(_problem(details, path, overrides) for details in error.errors()) from None


def parse_override(text: str) -> tuple[str, object]:
    """KEY=VALUE, where the value is TOML, or else plain text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(
            f"'{text}' is not KEY=VALUE.", "Write, for example, --set risk.discount_rate=0.03.", place="--set"
        )
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def _typed(value: object) -> object:
    if isinstance(value, str):
        return Typed(value)
    if isinstance(value, Mapping):
        return {key: _typed(item) for key, item in value.items()}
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


def _problem(details: ErrorDetails, path: Path, overrides: Mapping[str, object]) -> Problem:
    where = [part for part in details["loc"] if not str(part).startswith("<")]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in where).lstrip(".")
    typed = any(f"{a}.".startswith((f"{b}.", f"{b}[")) for name in overrides for a, b in ((key, name), (name, key)))
    place = f"{key} (from --set)" if typed and details["type"] != "missing" else key
    names = [part for part in where if isinstance(part, str)]
    if details["type"] == "extra_forbidden":
        return Problem("this key is not known.", _known_instead(names), path, place)
    described = next((model.model_fields.get(names[-1]) for model in _models_at(names[:-1])), None) if names else None
    meaning = f" {names[-1]}: {described.description}" if described and described.description else ""
    if details["type"] == "missing":
        remedy = f"Start the file with format = {FORMAT}." if key == "format" else f"Add it.{meaning}"
        return Problem("this key is missing.", remedy, path, place)
    if details["type"] in _TYPES:
        cause = f"this should be {_TYPES[details['type']]}"
    else:
        cause = re.sub(r"^Value error, ", "", re.sub(r"^(Input|List|String|Tuple)", "this", details["msg"]))
    given = "" if isinstance(details["input"], dict) else f" (it is {str(details['input'])[:60]!r})"
    return Problem(f"{cause}{given}.", f"Correct it.{meaning}", path, place)


def _models_in(annotation: Any) -> Iterator[type[Settings]]:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _models_at(names: Sequence[str]) -> list[type[Settings]]:
    models: list[type[Settings]] = [Study]
    for name in names:
        # A name that no model has is one of the user's own, in a table of tables.
        if fields := [model.model_fields[name] for model in models if name in model.model_fields]:
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    return models


def all_keys(names: Sequence[str] = ()) -> Iterator[tuple[str, ...]]:
    """Every key of the study file, as its parts."""
    for model in _models_at(names):
        for name in model.model_fields:
            yield (*names, name)
            yield from all_keys((*names, name))


def _known_instead(names: Sequence[str]) -> str:
    remedy = suggest(names[-1], (name for model in _models_at(names[:-1]) for name in model.model_fields))
    homes = [
        f"[{'.'.join(key[:-1])}]" if key[1:] else "the top of the file" for key in all_keys() if key[-1] == names[-1]
    ]
    return f"It belongs under {' or '.join(homes)}." if homes else remedy
