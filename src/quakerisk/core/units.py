"""Units that users may write, and their size in ours: SI, with accelerations in g and rates per year."""

import re
from typing import Literal

from quakerisk.core.errors import InputError

GRAVITY = 9.80665  # m/s², standard

Dimension = Literal[
    "length",
    "area",
    "count",
    "mass",
    "force",
    "stiffness",
    "velocity",
    "acceleration",
    "time",
    "years",
    "rate",
    "ratio",
]

_INCH, _FOOT, _POUND = 0.0254, 0.3048, 0.45359237
_LENGTH = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": _FOOT, "in": _INCH, "LF": _FOOT}
_FORCE = {
    "N": 1.0,
    "kN": 1e3,
    "MN": 1e6,
    "kgf": GRAVITY,
    "tf": 1e3 * GRAVITY,
    "tonf": 1e3 * GRAVITY,
    "lbf": _POUND * GRAVITY,
    "kip": 1e3 * _POUND * GRAVITY,
}
_LENGTH_ONLY = {name: size for name, size in _LENGTH.items() if name != "LF"}

_UNITS: dict[Dimension, dict[str, float]] = {
    "length": _LENGTH,
    "area": {f"{name}2": size**2 for name, size in _LENGTH_ONLY.items()} | {"SF": _FOOT**2},
    "count": {"EA": 1.0, "each": 1.0},
    "mass": {"kg": 1.0, "t": 1e3, "tonne": 1e3, "lb": _POUND}
    | {f"{force}s2/{length}": f / s for force, f in _FORCE.items() for length, s in _LENGTH_ONLY.items()},
    "force": _FORCE,
    "stiffness": {f"{force}/{length}": f / s for length, s in _LENGTH_ONLY.items() for force, f in _FORCE.items()},
    "velocity": {f"{name}/s": size for name, size in _LENGTH_ONLY.items()},
    "acceleration": {"g": 1.0, "%g": 0.01, "gal": 0.01 / GRAVITY}
    | {f"{name}/s2": size / GRAVITY for name, size in _LENGTH_ONLY.items()},
    "time": {"s": 1.0, "ms": 1e-3, "min": 60.0},
    "years": {"yr": 1.0},
    "rate": {"1/yr": 1.0},
    "ratio": {"-": 1.0, "%": 0.01, "unitless": 1.0, "ratio": 1.0, "rad": 1.0},
}

_SPELLINGS = (
    (r"kips(?!2|\^)", "kip"),
    (r"[\s^*·]", ""),
    ("²", "2"),
    (r"seconds?|secs?", "s"),
    (r"/s/s", "/s2"),
    (r"years?|yrs", "yr"),
    (r"^(per|/)yr$|^yr-1$", "1/yr"),
    (r"inch(es)?", "in"),
    (r"^(m|cm|mm|ft|in)ps(2?)$", r"\1/s\2"),
)


def _canonical(unit: str) -> str:
    text = unit.lower()
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    return text


_SIZES = {dimension: {_canonical(name): size for name, size in units.items()} for dimension, units in _UNITS.items()}


def dimension_of(unit: str) -> Dimension | None:
    name = _canonical(unit)
    return next((dimension for dimension, sizes in _SIZES.items() if name in sizes), None)


def examples(dimension: Dimension) -> str:
    return ", ".join(list(_UNITS[dimension])[:8])


def size_of(unit: str, dimension: Dimension) -> float:
    """What a value in `unit` is multiplied by to be in our unit for that dimension."""
    try:
        return _SIZES[dimension][_canonical(unit)]
    except KeyError:
        raise InputError(f"'{unit}' is not a unit of {dimension}.", f"Use one of: {examples(dimension)}.") from None
