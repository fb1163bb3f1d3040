"""A user's own regressions of Eq. 7, as parameters for the zone model."""

from collections.abc import Mapping

import numpy as np

from quakerisk.core.errors import InputError, listed
from quakerisk.region.models.parameters import Estimate, Parameters, published_parameters
from quakerisk.reliability import Posterior


def zone_parameters(posteriors: Mapping[str, Posterior], parameters: Parameters | None = None) -> Parameters:
    """`parameters`, or the published ones, with each zone's regression of ln(damage) on `theta1` to `theta5`."""
    start, estimates = parameters or published_parameters(), []
    for zone, posterior in posteriors.items():
        names = start.estimate(zone, 7).names
        if sorted(posterior.names) != sorted(names[:-1]):
            raise InputError(f"the regression for {zone} has {listed(posterior.names)}.", f"Fit {listed(names[:-1])}.")
        order, correlation = [posterior.names.index(name) for name in names[:-1]], np.eye(len(names))
        correlation[:-1, :-1] = posterior.correlation[np.ix_(order, order)]
        mean = (*posterior.mean[order].tolist(), float(posterior.sigma.mean()))
        std = (*posterior.std[order].tolist(), float(posterior.sigma.std()))
        estimates.append(Estimate(zone, 7, names, mean, std, tuple(map(tuple, correlation.tolist()))))
    return start.updated(estimates)
