"""Macroseismic intensity from ground motion."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, suggest
from quakerisk.core.settings import read_coefficients
from quakerisk.core.units import GRAVITY
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.region.macroseismic.grades import SCALE

_DATA = read_coefficients("quakerisk.region.macroseismic", "conversions.toml")
LOWEST: float = _DATA["limits"][0]
HIGHEST: float = _DATA["limits"][1]
_CENTIMETRES = 100.0  # in a metre
_WIDEST_GAP = 0.5  # degrees between two branches at their break; the published ones are within 0.03


@dataclass(frozen=True)
class IntensityConversion:
    """Intensity is an intercept plus a slope times log10 of the motion in cm/s², or in cm/s if `imt` is PGV.

    Each of the `breaks`, in that logarithm, starts the next branch. `sigma` is the standard deviation of the intensity
    that one motion gives, and no intensity is above `highest`.
    """

    imt: str
    intercepts: tuple[float, ...]
    slopes: tuple[float, ...]
    breaks: tuple[float, ...] = ()
    sigma: float = 0.0
    highest: float = HIGHEST

    def __post_init__(self) -> None:
        for name in ("intercepts", "slopes", "breaks"):
            object.__setattr__(self, name, tuple(map(float, getattr(self, name))))
        object.__setattr__(self, "imt", _spelt(self.imt))
        if not len(self.intercepts) == len(self.slopes) == len(self.breaks) + 1:
            remedy = "Give an intercept and a slope for each branch, and a break between each two."
            raise InputError("the conversion's coefficients do not pair up.", remedy)
        finite = np.isfinite([*self.intercepts, *self.slopes, *self.breaks]).all()
        if not (finite and min(self.slopes) > 0 and (np.diff(self.breaks) > 0).all()):
            raise InputError("the conversion does not rise with the motion.", "Give positive slopes and rising breaks.")
        gaps = np.abs(np.diff(self.intercepts) + np.diff(self.slopes) * self.breaks)
        if (gaps > _WIDEST_GAP).any():
            raise InputError(
                f"the conversion's branches are {gaps.max():.2g} degrees apart where they should meet.",
                "Give each break as log10 of the motion in cm/s², and check the coefficients.",
            )
        if not (0 <= self.sigma < SCALE[1] and SCALE[0] < self.highest <= SCALE[1]):
            remedy = f"Give a sigma of 0 or more, and a highest intensity of up to {SCALE[1]:g}."
            raise InputError(f"the conversion has sigma {self.sigma:g} and stops at {self.highest:g}.", remedy)

    @classmethod
    def published(
        cls, model: str = "worden2012", imt: str = "PGA", *, scatter: bool = False, highest: float = HIGHEST
    ) -> Self:
        """worden2012, wald1999 or atkinson_kaka2007. Without `scatter`, one motion gives one intensity."""
        if model not in _DATA["models"]:
            raise InputError(f"'{model}' is not a known conversion to intensity.", suggest(model, _DATA["models"]))
        measures = _DATA["models"][model]
        if _spelt(imt) not in measures:
            raise InputError(
                f"{model} does not convert {imt} to intensity.",
                f"Use {listed(name for name in measures if name != 'PGV')}, or give your own coefficients.",
            )
        own = measures[_spelt(imt)]
        return cls(imt, own["intercepts"], own["slopes"], own["breaks"], own["sigma"] * scatter, highest)

    @property
    def period(self) -> float:
        """In s. Hazard curves and shaking fields are accelerations, so PGV has none."""
        return IntensityMeasure.parse(self.imt).period

    def intensity(self, motion: ArrayLike) -> Floats:
        """The median, for a motion in g, or in m/s if it is PGV."""
        return np.asarray(np.clip(self.unbounded(motion), LOWEST, self.highest))

    def unbounded(self, motion: ArrayLike) -> Floats:
        """The same, before it is held between 1 and `highest`."""
        motions = np.asarray(motion, dtype=float)
        if (motions < 0).any():
            raise InputError("a ground motion is negative.", "Give the motion itself, not its logarithm.")
        with np.errstate(divide="ignore"):
            logs = np.log10(motions * _CENTIMETRES * (1.0 if self.imt == "PGV" else GRAVITY))
        branch = np.searchsorted(self.breaks, logs, side="right")
        return np.asarray(np.take(self.intercepts, branch) + np.take(self.slopes, branch) * logs)


def _spelt(imt: str) -> str:
    return "PGV" if imt.strip().upper() == "PGV" else IntensityMeasure.named_for(IntensityMeasure.parse(imt).period)
