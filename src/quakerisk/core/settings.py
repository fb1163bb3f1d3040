"""The base of every group of settings, and the data files that hold their published defaults."""

import tomllib
from importlib.resources import files
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag


class Settings(BaseModel):
    """Immutable settings that refuse an unknown key, a value of the wrong type, and NaN."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def _ordered(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError("the lower bound must come first")
    return bounds


def _form(value: Any) -> str:
    return "<table>" if isinstance(value, dict | Settings) else "<list>" if isinstance(value, list) else "<value>"


# For a key that takes several forms: an error is then about the form that was written.
VALUE, LIST, TABLE, EITHER = Tag("<value>"), Tag("<list>"), Tag("<table>"), Discriminator(_form)
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
# For a `tuple[x, x]` that the study file writes as [low, high].
RANGE = (Field(strict=False), AfterValidator(_ordered))


def read_coefficients(package: str, name: str) -> dict[str, Any]:
    return tomllib.loads((files(package) / "data" / name).read_text(encoding="utf-8"))
