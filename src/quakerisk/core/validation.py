"""pydantic's complaints about a file of settings, as errors that name the key and a remedy."""

import copy
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from quakerisk.core.errors import InputError, Problem, nearest, suggest
from quakerisk.core.limits import first_problems
from quakerisk.core.settings import Settings

T = TypeVar("T", bound=Settings)
_MOST_ERRORS, _MOST_ROUNDS = 200, 50
_PLACES = {"lat", "point", "trace", "polygon", "edges", "epicentre"}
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
        return _validate(root, document, path)
    except ValidationError as error:
        problems = (_problem(root, details, path, label) for details in error.errors()[:_MOST_ERRORS])
        raise InputError.of(first_problems(problems)) from None


def _validate(root: type[T], document: object, path: Path | None) -> T:
    return root.model_validate(document, context={"folder": path.absolute().parent} if path else None)


def valid_part(root: type[T], document: dict[str, Any], path: Path, vital: Collection[str]) -> T | None:
    """The document without its faulty keys. A section goes whole if one of its `vital` keys is faulty or misspelt."""
    document = copy.deepcopy(document)
    for _ in range(_MOST_ROUNDS):
        try:
            return _validate(root, document, path)
        except ValidationError as error:
            details = error.errors()[0]
        where = [part for part in details["loc"] if not str(part).startswith("<")]
        if details["type"] == "missing":
            where.pop()
        elif any(isinstance(part, str) and nearest(part, vital, cutoff=0.75) for part in where[1:]):
            del where[2 if isinstance(where[1], int) else 1 :]
        try:
            del reduce(getitem, where[:-1], document)[where[-1]]  # type: ignore[arg-type]
        except (LookupError, TypeError):
            return None
    return None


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
    if details.get("ctx", {}).keys() & {"le", "ge"} and _PLACES.intersection(names[-1:]) and "90" in cause:
        meaning = " Longitude comes first, and latitude second: the two may be swapped."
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
