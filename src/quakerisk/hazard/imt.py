"""Intensity measure types."""

import re
from dataclasses import dataclass
from typing import Self

from quakerisk.core.errors import InputError


@dataclass(frozen=True)
class IntensityMeasure:
    """Geometric-mean, 5%-damped spectral acceleration in g; a period of zero is peak ground acceleration."""

    name: str
    period: float

    @classmethod
    def parse(cls, name: str) -> Self:
        if name.strip().upper() == "PGA":
            return cls(name, 0.0)
        match = re.fullmatch(r"\s*SA\s*\(\s*(\d+\.?\d*|\.\d+)\s*s?\s*\)\s*", name, re.IGNORECASE)
        if not match or float(match[1]) > 20:
            remedy = 'Write "PGA", or "SA(0.42)" with a period of up to 20 s.'
            raise InputError(f"'{name}' is not a known intensity measure.", remedy)
        return cls(name, float(match[1]))

    @staticmethod
    def named_for(period: float) -> str:
        """As OpenQuake spells it."""
        return f"SA({float(period)})" if period else "PGA"

    @classmethod
    def at_period(cls, period: float) -> Self:
        return cls(f"SA({period:.3g})", period)
