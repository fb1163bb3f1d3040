"""The motions that stand for each level of intensity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed
from quakerisk.core.settings import read_coefficients
from quakerisk.motions.accelerogram import Motion
from quakerisk.motions.measures import geometric_mean_spectrum
from quakerisk.motions.target import Target

_SCALES = read_coefficients("quakerisk.motions", "selection.toml")
MAX_FACTOR: float = read_coefficients("quakerisk.motions", "poulos2017.toml")["max_factor"]


@dataclass(frozen=True)
class Level:
    """Motions that all have the intensity `im`, in g. `spares` would have been the next to be chosen, in order."""

    im: float
    motions: tuple[Motion, ...]
    target: Target | None = None
    spares: tuple[Motion, ...] = ()


def _intensities(motions: Sequence[Motion], period: float) -> Floats:
    return np.array([geometric_mean_spectrum(motion, period)[0] for motion in motions])


def as_recorded(motions: Sequence[Motion], *, period: float) -> list[Level]:
    """Each motion at its own intensity."""
    # Rounded so that two levels never look alike in the result tables.
    own = [float(f"{im:.6g}") for im in _intensities(motions, period)]
    return [Level(im, tuple(m for m, x in zip(motions, own, strict=True) if x == im)) for im in sorted(set(own))]


def scale_to_levels(
    motions: Sequence[Motion],
    levels: Sequence[float],
    *,
    period: float,
    per_level: int | None = None,
    max_factor: float = MAX_FACTOR,
    targets: Mapping[float, Target] | None = None,
    epsilons: Mapping[float, Floats] | None = None,
) -> list[Level]:
    """Scale each pair's geometric-mean Sa(`period`) to each level (Poulos et al. 2017, section 4).

    Pairs that need more than `max_factor` are discarded. Of the rest, the `per_level` best are kept; by default, all.
    The best are those whose factors are nearest to 1 or, for a level with one of the `targets`, those nearest to its
    shape, magnitude and epsilon. `epsilons` gives, by level, those of the motions that have none of their own.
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
    shapes: dict[bytes, Floats] = {}
    scaled = []
    for im, kept in usable.items():
        scores = np.abs(np.log(im / own))
        if target := (targets or {}).get(im):
            if target.periods.tobytes() not in shapes:
                shapes[target.periods.tobytes()] = np.array(
                    [geometric_mean_spectrum(m, target.periods) for m in motions]
                )
            scores = _scores(
                motions, shapes[target.periods.tobytes()] * (im / own)[:, None], target, (epsilons or {}).get(im)
            )
        ranked = [index for *_, index in sorted((scores[index], motions[index].name, index) for index in kept)]
        chosen, spares = (
            [motions[index].scaled(float(im / own[index])) for index in part]
            for part in (sorted(ranked[:per_level]), ranked[per_level or len(ranked) :])
        )
        scaled.append(Level(im, tuple(chosen), target, tuple(spares)))
    return scaled


def _scores(motions: Sequence[Motion], spectra: Floats, target: Target, epsilons: Floats | None) -> Floats:
    """A record whose magnitude or epsilon is unknown is charged the others' median for it."""
    scores = (np.log(spectra / target.spectrum) ** 2).mean(axis=1) / _SCALES["shape"] ** 2
    given = np.array([(motion.magnitude, motion.epsilon) for motion in motions]).T
    if epsilons is not None:
        given[1] = np.where(np.isnan(given[1]), epsilons, given[1])
    for name, values in zip(("magnitude", "epsilon"), given, strict=True):
        penalty = ((values - getattr(target, name)) / _SCALES[name]) ** 2
        if not np.isnan(penalty).all():
            scores += np.where(np.isnan(penalty), np.nanmedian(penalty), penalty)
    return np.asarray(scores)
