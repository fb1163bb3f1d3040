"""pydantic's complaints about a file of settings, as errors that name the key and a remedy."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from quakerisk.core.errors import InputError, Problem, suggest
from quakerisk.core.settings import Settings

T = TypeVar("T", bound=Settings)
_TYPES = {
    "int_type": "a whole number, without quotation marks or a decimal point",
    "float_type": "a number, without quotation marks or a unit",
    "string_type": "text in quotation marks",
    "bool_type": "true or false",
    "list_type": "a list in square brackets, or a section in double ones",
    "tuple_type": "a short list of numbers",
    "dict_type": "a table in curly brackets",
    "model_type": "a section or table of keys",
}


def validated(root: type[T], document: object, path: Path | None, *, label: Callable[[str], str] = str) -> T:
    """Paths in the document are relative to its file. `label` turns a key into the place that an error names."""
    try:
        return root.model_validate(document, context={"folder": path.absolute().parent} if path else None)
    except ValidationError as error:
        raise InputError.of(_problem(root, details, path, label) for details in error.errors()) from None


def _problem(root: type[Settings], details: ErrorDetails, path: Path | None, label: Callable[[str], str]) -> Problem:
    where = [part for part in details["loc"] if not str(part).startswith("<")]
    place = label("".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in where).lstrip("."))
    names = [part for part in where if isinstance(part, str)]
    if details["type"] == "extra_forbidden":
        return Problem("this key is not known.", _known_instead(root, names), path, place)
    fields = (model.model_fields.get(names[-1]) for model in _models_at(root, names[:-1])) if names else ()
    meaning = next((f" {names[-1]}: {field.description}" for field in fields if field and field.description), "")
    if details["type"] == "missing":
        return Problem("this is missing.", f"Add it.{meaning}", path, place)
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


def _models_at(root: type[Settings], names: Sequence[str]) -> list[type[Settings]]:
    models = [root]
    for name in names:
        # A name that no model has is one of the user's own, in a table of tables.
        if fields := [model.model_fields[name] for model in models if name in model.model_fields]:
            models = list(dict.fromkeys(inner for field in fields for inner in _models_in(field.annotation)))
    return models


def all_keys(root: type[Settings], names: Sequence[str] = ()) -> Iterator[tuple[str, ...]]:
    """Every key, as its parts."""
    for name in dict.fromkeys(name for model in _models_at(root, names) for name in model.model_fields):
        yield (*names, name)
        yield from all_keys(root, (*names, name))


def _known_instead(root: type[Settings], names: Sequence[str]) -> str:
    known = dict.fromkeys(name for model in _models_at(root, names[:-1]) for name in model.model_fields)
    if names[-1] in known:
        return "It belongs to another kind than this one. Remove it."
    homes = [
        f"[{'.'.join(key[:-1])}]" if key[1:] else "the top of the file"
        for key in all_keys(root)
        if key[-1] == names[-1]
    ]
    return f"It belongs under {' or '.join(homes)}." if homes else suggest(names[-1], known)
