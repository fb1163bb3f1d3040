"""A stochastic catalogue: earthquakes drawn from the sources, each standing for an annual rate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed, warn
from quakerisk.core.streams import stream
from quakerisk.hazard.logic_tree import Branch
from quakerisk.hazard.patches import Surfaces
from quakerisk.hazard.psha import HazardModel, Integration
from quakerisk.hazard.rupture_choices import Floated, Footprint, Spread
from quakerisk.hazard.ruptures import Floating

# These steer the sampling, and so its error but not its expectation.
_GROWTH, _NEAR = 0.3, 10.0  # shaking goes roughly as 10^(0.3 M) / (distance + 10 km)
_MIX = np.array([0.1, 0.4, 0.5])  # of the events: as they occur, as they add to the mean loss, and for the rare losses


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Arrays by event. `source` and `branch` are places in `sources` and `branches`, and `rate` is annual.

    `distance` is roughly the km to the nearest site, and `depth` is the one that ground-motion models are given.
    Events of one `stratum` are independent draws from one distribution.
    """

    sources: Sequence[str]
    branches: Sequence[Branch]
    integration: Integration
    footprint: Footprint
    source: Integers
    branch: Integers
    stratum: Integers
    rate: Floats
    magnitude: Floats
    rake: Floats
    depth: Floats
    distance: Floats
    surfaces: Surfaces

    def __len__(self) -> int:
        return self.rate.size

    @property
    def hypocentres(self) -> Floats:
        """Longitude, latitude and depth in km, by event."""
        return self.surfaces.hypocentres


def draw_catalogue(model: HazardModel, events: int, seed: int, places: Floats) -> Catalogue:
    """For sites at these unit vectors. Large and near earthquakes are drawn more often, and stand for lower rates.

    All ruptures are laid in a row by source, magnitude and distance, and two are drawn from each equal part of it.
    """
    if events < 2:
        raise InputError(f"a catalogue of {events} events has no error that can be told.", "Ask for thousands.")
    footprint, farthest = Footprint(places), model.integration.max_distance
    samplers = [
        Floated(own, footprint) if isinstance(own, Floating) else Spread(own, footprint) for own in model._ruptures
    ]
    totals = np.array([_weighed(sampler, farthest)[2].sum(axis=1) for sampler in samplers])
    if not totals.any():
        raise InputError(
            f"no source is within max_distance, {farthest:g} km, of any building.",
            "Check lon and lat, their order, and max_distance.",
        )
    if names := listed(source.name for source, own in zip(model.sources, totals, strict=True) if not own.any()):
        warn(f"these sources are beyond max_distance, {farthest:g} km, and were left out: {names}.")
    scale, random = _MIX / totals.sum(axis=0), stream(seed, "catalogue")
    stratum = np.minimum(np.arange(events) // 2, events // 2 - 1)
    along = np.sort(2 * stratum + np.bincount(stratum)[stratum] * random.random(events)) / events
    ends = np.cumsum(totals @ scale)
    source = np.searchsorted(ends, along * ends[-1])
    columns, surfaces = [], []
    for index in np.unique(source):
        sampler = samplers[index]
        (kinds, spots), distances, needs = _weighed(sampler, farthest)
        order = np.lexsort((distances, sampler.magnitudes[kinds]))
        chances = scale @ needs
        running = np.cumsum(chances[order])
        at = np.searchsorted(running, along[source == index] * ends[-1] - ends[index] + running[-1])
        drawn = order[np.minimum(at, order.size - 1)]
        own, depths = sampler.draw(kinds[drawn], spots[drawn], random)
        region = model.sources[index].region
        weights = [branch.weight * (branch.region == region) for branch in model.branches]
        branch = random.choice(len(weights), drawn.size, p=weights)
        rates, kind = needs[0, drawn] / (events * chances[drawn]), kinds[drawn]
        columns.append([branch, rates, sampler.magnitudes[kind], sampler.rakes[kind], depths, distances[drawn]])
        surfaces.append(own)
    branch, rate, magnitude, rake, depth, distance = (np.concatenate(column) for column in zip(*columns, strict=True))
    sources = [own.name for own in model.sources]
    return Catalogue(
        sources,
        model.branches,
        model.integration,
        footprint,
        source,
        branch,
        stratum,
        rate,
        magnitude,
        rake,
        depth,
        distance,
        Surfaces.joined(surfaces),
    )


def _weighed(sampler: Spread | Floated, farthest: float) -> tuple[tuple[Integers, ...], Floats, Floats]:
    """The kinds and places of the ruptures within reach, their distances, and their weights for each aim of `_MIX`."""
    choices = sampler.choices()
    within = np.nonzero((choices.least <= farthest) & (choices.rates > 0))
    rates, distances = choices.rates[within], choices.distances[within]
    shaking = 10 ** (_GROWTH * sampler.magnitudes[within[0]]) / (distances + _NEAR)
    bins = np.unique(sampler.magnitudes, return_inverse=True)[1]
    of_magnitude = np.bincount(bins, choices.rates.sum(axis=1))[bins[within[0]]]
    return within, distances, rates * np.array([np.ones(rates.size), shaking**2, shaking / np.sqrt(of_magnitude)])
