"""A small city, a lognormal model of its damage, and a source of each kind."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from quakerisk.hazard import sphere
from quakerisk.hazard.recurrence import GutenbergRichter
from quakerisk.hazard.sources import AreaSource, FaultSource, Hypocentre, Plane, PointSource, SurfaceSource
from quakerisk.region.building_model import Classified, Damage
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.shaking import Mapped, Rupture

RATIOS, STEPS, BETA = np.array([0.02, 0.1, 0.5, 1.0]), np.array([1, 2, 4, 8]), 0.4
RUPTURE = Rupture(magnitude=7, lon=0.2, lat=0, depth=8, strike=10, dip=60, rake=90)


@dataclass(frozen=True)
class Lognormal:
    """Of the periods' geometric mean. Each unit of magnitude above 7 halves the capacity."""

    median: float
    ratios = RATIOS
    name = "lognormal"

    def reached(self, ln_shaking, spread=0.0, magnitude=7.0):
        """The chance of each state or worse, for lognormal shaking."""
        capacity = np.log(self.median * STEPS * 2 ** (7 - magnitude))
        return ndtr((ln_shaking - capacity[:, None]) / np.hypot(BETA, spread))

    def damage(self, shaking, magnitude):
        states = -np.diff(self.reached(np.log(shaking).mean(axis=0), 0.0, magnitude), axis=0, append=0)
        loss, square = ((self.ratios[:, None] ** power * states).sum(axis=0) for power in (1, 2))
        return Damage(loss, square - loss**2, states)


@dataclass(frozen=True)
class Model:
    """An asset's storeys choose its class."""

    periods: tuple = (0.0,)
    kind: type = Lognormal
    states = ("slight", "moderate", "extensive", "complete")

    def classify(self, portfolio):
        storeys, index = np.unique(portfolio.assets["storeys"], return_inverse=True)
        return Classified([self.kind(0.1 * own**0.25) for own in storeys], index, {})

    def magnitude_class(self, magnitude):
        return float(np.clip(round(magnitude), 6, 8))


def city(count, km=30.0, centre=(0.0, 0.0), classes=4, **columns):
    """Half of the buildings are spread evenly over a square, and half crowd in five districts."""
    random = np.random.default_rng(1)
    points = random.uniform(-km / 2, km / 2, (count, 2))
    districts = random.uniform(-km / 3, km / 3, (5, 2))
    points[: count // 2] = districts[np.arange(count // 2) % 5] + random.normal(0, km / 40, (count // 2, 2))
    x, y, z = sphere.unproject(points, sphere.unit_vectors(centre)).T
    assets = {
        "lon": np.degrees(np.arctan2(y, x)),
        "lat": np.degrees(np.arcsin(z)),
        "number": 1.0,
        "value": random.lognormal(12, 0.5, count),
        "storeys": 1.0 + random.integers(0, classes, count),
        "vs30": 400.0,
    }
    return Portfolio(pd.DataFrame(assets | columns), pd.DataFrame())


def distances(portfolio):
    places = sphere.unit_vectors(portfolio.assets[["lon", "lat"]])
    return sphere.distance(places[:, None], places)


def even(portfolio, periods=1, median=0.25, dispersion=0.6, fields=1000):
    shape = periods, len(portfolio)
    return Mapped(np.full(shape, np.log(median)), np.full(shape, dispersion), 7.0, fields)


_COMMON = {"region": "all", "recurrence": GutenbergRichter(a=4, b=1, min=5, max=7.5), "scaling": "WC1994"}
_LAYERED = _COMMON | {"upper_depth": 1, "lower_depth": 20}
_SPREAD = _LAYERED | {
    "planes": [Plane(strike=30, dip=45, rake=90, weight=0.7), Plane(strike=100, dip=90, rake=0, weight=0.3)],
    "hypocentres": [Hypocentre(depth=4, weight=0.4), Hypocentre(depth=15, weight=0.6)],
}
SOURCES = {
    "point": PointSource(name="point", point=(0.2, 0.1), **_SPREAD),
    "area": AreaSource(name="area", polygon=[(-2, -2), (2, -2), (0.1, 0), (2, 2), (-2, 2)], **_SPREAD),
    "fault": FaultSource(name="fault", trace=[(-0.2, -1), (-0.1, 0), (-0.3, 0.4), (0, 1)], dip=50, rake=0, **_LAYERED),
    "surface": SurfaceSource(
        name="surface",
        region="all",
        recurrence=GutenbergRichter(a=4, b=1, min=6, max=8.8),
        scaling="StrasserInterface",
        rake=90,
        edges=[
            [(-1, -3, 5), (-1.2, 0, 5), (-1, 3, 5)],
            [(-0.3, -3, 20), (-0.3, 0, 20), (-0.3, 3, 20)],
            [(0.4, -3, 60), (0.6, 0, 60), (0.2, 3, 60)],
        ],
    ),
}
