"""The motions that stand for each level of intensity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed
from quakerisk.core.settings import read_coefficients
from quakerisk.motions.accelerogram import Motion
from quakerisk.motions.measures import geometric_mean_spectrum

MAX_FACTOR: float = read_coefficients("quakerisk.motions", "poulos2017.toml")["max_factor"]


@dataclass(frozen=True)
class Level:
    """Motions that all have the intensity `im`, in g."""

    im: float
    motions: tuple[Motion, ...]


def _intensities(motions: Sequence[Motion], period: float) -> Floats:
    return np.array([geometric_mean_spectrum(motion, period)[0] for motion in motions])


def as_recorded(motions: Sequence[Motion], *, period: float) -> list[Level]:
    """Each motion at its own intensity."""
    # Rounded so that two levels never look alike in the result tables.
    own = [float(f"{im:.8g}") for im in _intensities(motions, period)]
    return [Level(im, tuple(m for m, x in zip(motions, own, strict=True) if x == im)) for im in sorted(set(own))]


def scale_to_levels(
    motions: Sequence[Motion],
    levels: Sequence[float],
    *,
    period: float,
    per_level: int | None = None,
    max_factor: float = MAX_FACTOR,
) -> list[Level]:
    """Scale each pair's geometric-mean Sa(`period`) to each level (Poulos et al. 2017, section 4).

    Pairs that need more than `max_factor` are discarded. Of the rest, the `per_level` whose factors are nearest to 1
    are kept; by default, all.
    """
    own = _intensities(motions, period)
    needed = per_level or 1
    if needed > len(motions):
        remedy = "Add records, or lower per_level."
        raise InputError(f"each level needs {needed} motions, but there are only {len(motions)} records.", remedy)
    usable = {im: np.flatnonzero(im <= max_factor * own).tolist() for im in sorted(levels)}
    if short := [f"{im:g} g has {len(kept)}" for im, kept in usable.items() if len(kept) < needed]:
        raise InputError(
            f"too few of the {len(motions)} records remain once scale factors above {max_factor:g} are discarded: "
            f"each level needs {needed}, but {listed(short)}.",
            f"These records reach {max_factor * np.sort(own)[-needed]:.3g} g. "
            "Add stronger ones, lower the levels or per_level, or raise max_factor.",
        )
    scaled = []
    for im, kept in usable.items():
        ranked = sorted((abs(np.log(im / own[index])), motions[index].name, index) for index in kept)
        chosen = sorted(index for *_, index in ranked[:per_level])
        scaled.append(Level(im, tuple(motions[index].scaled(float(im / own[index])) for index in chosen)))
    return scaled
