"""From standard normal values to those of the same rank in each variable's own distribution."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy
from scipy.special import log_ndtr, ndtr

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed

REACH = 37.5  # standard deviations; the tail beyond is below the smallest float

_CLOSED_FORMS: dict[str, Callable[..., Any]] = {
    "norm": lambda z: z,
    "lognorm": lambda z, s: np.exp(s * z),
    "uniform": lambda z: ndtr(z),
    "expon": lambda z: -log_ndtr(-z),
    "gumbel_r": lambda z: -np.log(-log_ndtr(np.minimum(z, REACH))),
    "weibull_min": lambda z, c: (-log_ndtr(-z)) ** (1 / c),
}


def family_of(distribution: Any) -> str | None:
    """scipy's name for the family, unless the class is the user's own."""
    generator = getattr(distribution, "dist", None)
    name = getattr(generator, "name", None)
    return name if isinstance(name, str) and type(getattr(scipy.stats, name, None)) is type(generator) else None


class Marginals:
    """Variables of one family are transformed together, since a call of scipy costs more than its arithmetic."""

    def __init__(self, distributions: Mapping[str, Any]) -> None:
        self._groups: list[tuple[Integers, Callable[[Floats], Floats]]] = []
        families: dict[str, dict[int, list[float]]] = {}
        for row, (name, distribution) in enumerate(distributions.items()):
            _check(name, distribution)
            if family := family_of(distribution):
                families.setdefault(family, {})[row] = _parameters(name, distribution)
            else:
                self._groups.append((np.array([row]), partial(_by_tails, distribution)))
        for family, members in families.items():
            parameters = np.array(list(members.values())).T[:, :, None]
            self._groups.append((np.array(list(members)), partial(_of_family, family, parameters)))
        with np.errstate(all="ignore"):
            low, high = self.at(np.tile([-1.0, 1.0], (len(distributions), 1))).T
        usable = np.isfinite(low) & np.isfinite(high) & (low < high)
        if not usable.all():
            raise InputError(
                f"The distribution of {listed(np.array(list(distributions))[~usable])} has impossible parameters.",
                "Give a positive spread, or a plain number for a constant.",
            )

    def at(self, z: Floats) -> Floats:
        """The values for z of shape (variables, samples)."""
        if len(self._groups) == 1:
            return self._groups[0][1](z)
        values = np.empty(z.shape)
        for rows, transform in self._groups:
            values[rows] = transform(z[rows])
        return values


def _check(name: str, distribution: Any) -> None:
    if isinstance(distribution, scipy.stats.rv_continuous) and not isinstance(distribution, scipy.stats.rv_histogram):
        raise InputError(f"{name} is a family with no parameters.", "Call it with them, as in stats.norm(4, 1).")
    if isinstance(getattr(distribution, "dist", distribution), scipy.stats.rv_discrete):
        raise InputError(
            f"{name} is discrete.", "Give a uniform variable, and turn it into classes inside the limit state."
        )
    if not (hasattr(distribution, "ppf") and hasattr(distribution, "isf")):
        raise InputError(
            f"{name} is neither a distribution nor a number.",
            "Give a frozen scipy distribution, such as stats.norm(4, 1), or a plain number.",
        )


def _parameters(name: str, distribution: Any) -> list[float]:
    """Shapes, location and scale, however they were spelt."""
    keys = [*(distribution.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(keys, distribution.args, strict=False)), **distribution.kwds}
    try:
        return [float(given[key]) for key in keys]
    except TypeError:
        raise InputError(f"{name} has arrays for parameters.", "Give each variable a name of its own.") from None


def _of_family(family: str, parameters: Floats, z: Floats) -> Floats:
    *shapes, location, scale = parameters
    closed = _CLOSED_FORMS.get(family)
    values = scale * (closed(z, *shapes) if closed else _by_tails(getattr(scipy.stats, family), z, *shapes))
    values += location
    return np.asarray(values)


def _by_tails(distribution: Any, z: Floats, *shapes: Floats) -> Floats:
    """Each tail is inverted from its own end, where its probability has not rounded to 1."""
    tail = ndtr(-np.minimum(np.abs(z), REACH))
    values = np.empty(z.shape)
    for side, invert in ((z <= 0, distribution.ppf), (z > 0, distribution.isf)):
        if side.any():
            values[side] = invert(tail[side], *(np.broadcast_to(shape, z.shape)[side] for shape in shapes))
    return values
