"""Which earthquakes make up the hazard at an intensity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.hazard.correlation import period_correlation
from quakerisk.hazard.exceedance_kernel import fill_exceedance
from quakerisk.hazard.logic_tree import Branch
from quakerisk.hazard.models.base import Earthquakes
from quakerisk.hazard.psha import HazardModel
from quakerisk.hazard.sites import Site

_MAGNITUDE_BIN = 0.5
_DISTANCES = np.array([0, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, 1000, 5000])  # km
_EPSILONS = np.array([-np.inf, -2, -1, 0, 1, 2, np.inf])
BINS = ["source", "magnitude_min", "magnitude_max", "distance_min", "distance_max", "epsilon_min", "epsilon_max"]


@dataclass(frozen=True, eq=False)
class ConditionalSpectrum:
    """The spectrum to expect when the conditioning intensity has just its value, over all earthquakes and models.

    `median` is in g, and `dispersion` is that of its logarithm. `magnitude`, `distance` in km and `epsilon` are the
    means of the earthquakes that give that value.
    """

    periods: Floats
    median: Floats
    dispersion: Floats
    magnitude: float
    distance: float
    epsilon: float


class SiteHazard:
    """The earthquakes around one site, seen through the intensity at `period`."""

    def __init__(self, model: HazardModel, site: Site, period: float) -> None:
        self.site, self.period, self._cuts = site, period, model.integration.cuts
        self._parts = [
            (source.name, branch, quakes, rates, *branch.predict(quakes, period))
            for source, branch, quakes, rates in model.earthquakes(site)
        ]
        self._predictions: dict[bytes, list[Floats]] = {}

    def _chances(self, log_levels: Floats, mean: Floats, sigma: Floats) -> Floats:
        chances = np.empty((mean.size, log_levels.size))
        fill_exceedance(mean, sigma, log_levels, *self._cuts, chances)
        return chances

    def disaggregate(self, im: float) -> pd.DataFrame:
        """The `annual_rate` of exceeding `im` g by source and bin of magnitude, distance and epsilon.

        It sums to the mean rate. Epsilon is that of the ground motion which exceeds. Distance is each model's own.
        """
        beyond_edge = self._chances(np.clip(_EPSILONS, -99, 99), np.zeros(1), np.ones(1))
        frames = []
        for source, _, earthquakes, rates, mean, sigma in self._parts:
            exceeds = self._chances(np.log([im]), mean, sigma)
            by_epsilon = -np.diff(np.minimum(exceeds, beyond_edge), axis=1) * rates[:, None]
            magnitude = np.floor(earthquakes.magnitude / _MAGNITUDE_BIN + 1e-9).astype(int)
            distance = np.searchsorted(_DISTANCES, earthquakes.distance, side="right") - 1
            sums = np.zeros((magnitude.max() + 1, _DISTANCES.size, _EPSILONS.size - 1))
            np.add.at(sums, (magnitude, distance), by_epsilon)
            m, r, e = np.nonzero(sums)
            edges = (
                m * _MAGNITUDE_BIN,
                (m + 1) * _MAGNITUDE_BIN,
                _DISTANCES[r],
                _DISTANCES[r + 1],
                _EPSILONS[e],
                _EPSILONS[e + 1],
            )
            frames.append(pd.DataFrame(dict(zip(BINS, (source, *edges), strict=True)) | {"annual_rate": sums[m, r, e]}))
        if not sum(map(len, frames)):
            raise self._never(im)
        return pd.DataFrame(pd.concat(frames).groupby(BINS, as_index=False, sort=False).sum())

    def reaches(self, im: float) -> bool:
        return any(((np.log(im) - mean) / sigma < self._cuts[1]).any() for *_, mean, sigma in self._parts)

    def _never(self, im: float) -> InputError:
        return InputError(
            f"no earthquake gives {im:g} g at the site {self.site.name}.", "Lower the level, or raise truncation."
        )

    def _weights(self, im: float) -> Iterator[tuple[Floats, Floats]]:
        """For each part, epsilon and the rate density of giving exactly `im`."""
        for *_, rates, mean, sigma in self._parts:
            epsilon = (np.log(im) - mean) / sigma
            yield (
                epsilon,
                rates * np.exp(-(epsilon**2) / 2) / sigma * ((epsilon > self._cuts[0]) & (epsilon < self._cuts[1])),
            )

    def conditional_spectrum(self, im: float, periods: ArrayLike) -> ConditionalSpectrum:
        """The exact form of Lin, Harmsen, Baker and Luco 2013, with the correlations of Baker and Jayaram 2008."""
        periods = np.atleast_1d(np.asarray(periods, dtype=float))
        if periods.tobytes() not in self._predictions:
            self._predictions[periods.tobytes()] = [
                np.array([branch.predict(quakes, period) for period in periods.tolist()])
                for _, branch, quakes, *_ in self._parts
            ]
        rho = period_correlation(self.period, periods)[:, None]
        total, first, second, causes = 0.0, np.zeros(periods.size), np.zeros(periods.size), np.zeros(3)
        for part, predicted, (epsilon, weight) in zip(
            self._parts, self._predictions[periods.tobytes()], self._weights(im), strict=True
        ):
            mean, variance = predicted[:, 0] + rho * epsilon * predicted[:, 1], (1 - rho**2) * predicted[:, 1] ** 2
            total, first, second = total + weight.sum(), first + mean @ weight, second + (variance + mean**2) @ weight
            causes += np.array([part[2].magnitude, part[2].distance, epsilon]) @ weight
        if not total:
            raise self._never(im)
        dispersion = np.sqrt(np.maximum(second / total - (first / total) ** 2, 0))
        return ConditionalSpectrum(periods, np.exp(first / total), dispersion, *(causes / total).tolist())

    def epsilons(self, im: float, magnitudes: Sequence[float], distances: Sequence[float], observed: Floats) -> Floats:
        """Of records with the `observed` intensities, by the model, depth and rake that most often give `im`."""
        weights = [weight for _, weight in self._weights(im)]
        best = int(np.argmax([weight.sum() for weight in weights]))
        branch: Branch = self._parts[best][1]
        likeliest: Earthquakes = self._parts[best][2]
        depth, rake = (
            np.full(observed.size, values[weights[best].argmax()]) for values in (likeliest.depth, likeliest.rake)
        )
        own = replace(likeliest, magnitude=np.array(magnitudes), distance=np.array(distances), depth=depth, rake=rake)
        mean, sigma = branch.predict(own, self.period)
        return np.asarray((np.log(observed) - mean) / sigma)
