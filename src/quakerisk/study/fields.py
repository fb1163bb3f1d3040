"""Kinds of value that the study file's keys take."""

import os
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field, PlainValidator, ValidationInfo, WithJsonSchema

from quakerisk.damage.library import BUILT_IN
from quakerisk.tables.files import path_from


class Typed(str):
    """Text that was given with the command. A path in it is relative to the working directory."""


def _path(value: object, info: ValidationInfo) -> Path:
    if isinstance(value, os.PathLike):
        return Path(value).absolute()
    if not (isinstance(value, str) and value.strip()):
        raise ValueError("this should be a path in quotation marks")
    return path_from(value, Path.cwd() if isinstance(value, Typed) or not info.context else info.context["folder"])


def _library(value: object, info: ValidationInfo) -> str | Path:
    by_name = {name.lower(): name for name in BUILT_IN}
    return by_name.get(str(value).strip().lower()) or _path(value, info)


def _model(value: object, info: ValidationInfo) -> str:
    """A built-in model's name, or "file.py:Class" with the file's path made whole."""
    if not isinstance(value, str):
        raise ValueError("this should be a model's name in quotation marks")
    file, _, name = value.rpartition(":")
    return f"{_path(type(value)(file), info)}:{name}" if file else str(value)


def _distinct(values: list[float]) -> list[float]:
    if len(set(values)) < len(values):
        raise ValueError("a value appears twice")
    return sorted(values)


Intensity = Annotated[float, Field(gt=0, le=30)]  # g
File = Annotated[Path, PlainValidator(_path), WithJsonSchema({"type": "string"})]
LibrarySource = Annotated[str | Path, PlainValidator(_library), WithJsonSchema({"type": "string"})]
ModelName = Annotated[str, PlainValidator(_model), WithJsonSchema({"type": "string"})]
DISTINCT = AfterValidator(_distinct)
