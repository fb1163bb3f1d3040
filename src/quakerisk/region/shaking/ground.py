"""What ground-motion models predict at many sites. A model takes one Vs30 at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import warn
from quakerisk.hazard.between_events import between_events
from quakerisk.hazard.logic_tree import Branch
from quakerisk.hazard.models.base import CONSTANTS, Earthquakes
from quakerisk.region.shaking.scatter import DEFAULT_SHARE, Scatter

_CLASS_BOUNDS = np.array(CONSTANTS["atkinson_boore2003"]["site_classes"])  # m/s, where a model may jump


@dataclass(frozen=True, eq=False)
class Soils:
    """Each site's Vs30 lies `beyond` of the way, in its logarithm, from `nodes[node]` to the next."""

    nodes: Floats
    node: Integers
    beyond: Floats

    @classmethod
    def of(cls, vs30: Floats, step: float) -> Self:
        """The sites' own values, unless a grid with this step in the logarithm has fewer."""
        own = np.unique(vs30)
        bounds = np.outer(_CLASS_BOUNDS, [1 - 1e-9, 1, 1 + 1e-9])
        even = np.geomspace(own[0], own[-1], 1 + math.ceil(math.log(own[-1] / own[0]) / step))
        grid = np.unique(np.clip(np.append(even, bounds), own[0], own[-1]))
        nodes = own if own.size <= grid.size else grid
        node = np.searchsorted(nodes, vs30, side="right") - 1
        return cls(nodes, node, np.log(vs30 / nodes[node]) / np.append(np.diff(np.log(nodes)), 1.0)[node])


def predict(branch: Branch, earthquakes: Earthquakes, periods: Sequence[float], scatter: Scatter | None) -> Floats:
    """By period, the `moments` of each earthquake."""
    by_period = []
    for period in periods:
        mean, sigma = branch.predict(earthquakes, period)
        tau = between_events(branch, earthquakes.magnitude, period)
        by_period.append(moments(mean, sigma, DEFAULT_SHARE if tau is None else (tau / sigma) ** 2, scatter))
    return np.array(by_period)


def moments(mean: Floats, sigma: Floats | float, share: Floats | float, scatter: Scatter | None) -> Floats:
    """Rows of the logarithm's mean, and its between-event and within-event standard deviations."""
    if scatter is None:
        return np.array([mean, np.zeros(mean.shape), np.zeros(mean.shape)])
    sigma = scatter.dispersion or sigma
    share = share if scatter.between_event_share is None else scatter.between_event_share
    return np.array(np.broadcast_arrays(mean, sigma * np.sqrt(share), sigma * np.sqrt(1 - share)))


def at_sites(
    branch: Branch, earthquakes: Earthquakes, soils: Soils, periods: Sequence[float], scatter: Scatter | None
) -> Floats:
    """The same for one earthquake at each site, on the site's own soil."""
    result = np.zeros((len(periods), 3, soils.node.size))
    order = np.argsort(soils.node, kind="stable")
    for node, members in enumerate(np.split(order, np.searchsorted(soils.node[order], range(1, soils.nodes.size)))):
        parts = {name: getattr(earthquakes, name)[members] for name in ("magnitude", "distance", "depth", "rake")}
        for vs30, share in zip(soils.nodes[node:], (1 - soils.beyond[members], soils.beyond[members]), strict=False):
            if share.any():
                own = replace(earthquakes, vs30=float(vs30), **parts)
                result[..., members] += share * predict(branch, own, periods, scatter)
    return result


def span(branch: Branch) -> str:
    limits = branch.limits
    return "{} is meant for magnitudes of {:g} to {:g} within {:g} km.".format(
        branch.name, *limits.get("magnitude", (0, 10)), limits.get("distance", (0, math.inf))[1]
    )


def warn_of_sites(branch: Branch, vs30: Floats, periods: Sequence[float]) -> None:
    low, high = branch.limits.get("vs30", (0, math.inf))
    if outside := np.count_nonzero((vs30 < low) | (vs30 > high)):
        warn(f"{branch.name} is meant for a Vs30 of {low:g} to {high:g} m/s. Assets outside that: {outside:,}.")
    if any(0 < period < branch.periods[0] for period in periods):
        warn(
            f"{branch.name} starts at {branch.periods[0]:g} s. Shorter periods are interpolated towards PGA, at 0.01 s."
        )
