"""The random variables of a chain of models, as columns of independent standard normal ones."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.hazard import sphere
from quakerisk.hazard.correlation import period_correlation
from quakerisk.region.chain_inputs import BOUNDS, Correlation, Kind, Variable
from quakerisk.region.models.parameters import Estimate

Realize = Callable[[Floats], Floats]  # from a row of all the variables for each earthquake, to one input as a column
_EXACT = 12  # places or periods whose correlation is kept whole
_VARIANCE_KEPT = 0.97
_CELL, _MOST_CELLS = 0.5, 1000  # km
_DECAY = 3.0  # so that the correlation is 0.05 at the range


@dataclass(frozen=True)
class Group:
    """Variables that are ranked together."""

    name: str
    kind: Kind
    columns: slice


@dataclass
class Layout:
    groups: list[Group] = field(default_factory=list)

    @property
    def size(self) -> int:
        return int(self.groups[-1].columns.stop) if self.groups else 0

    def add(self, name: str, kind: Kind, count: int = 1) -> slice:
        self.groups.append(Group(name, kind, slice(self.size, self.size + count)))
        return self.groups[-1].columns

    def input(self, name: str, value: float | Variable, quantity: str, kind: Kind = "epistemic") -> Realize:
        if not isinstance(value, Variable):
            return lambda u: np.full((len(u), 1), value)
        column, (low, high) = self.add(name, value.kind or kind), BOUNDS[quantity]
        return lambda u: np.minimum(np.maximum(value.at(u[:, column]), low), high)

    def parameters(self, estimate: Estimate) -> Callable[[Floats], dict[str, Floats]]:
        """Jointly normal if their correlation is known. If not, the model keeps them at their means."""
        random = np.flatnonzero(estimate.std)
        if estimate.correlation is None or not random.size:
            return lambda u: {}
        factor = np.take(estimate.std, random)[:, None] * _root(np.array(estimate.correlation)[np.ix_(random, random)])
        name = f"parameters of Eq. {estimate.equation} for {estimate.subject}"
        columns, mean = self.add(name, "epistemic", factor.shape[1]), np.take(estimate.mean, random)
        names = [estimate.names[index] for index in random]
        return lambda u: dict(zip(names, (mean + u[:, columns] @ factor.T).T[..., None], strict=True))


@dataclass(frozen=True, eq=False)
class IntensityErrors:
    """Standard normal errors whose correlation is that between their places times that between their periods."""

    by_place: Floats  # each site's weights on the modes
    by_period: Floats
    periods: Floats

    @classmethod
    def of(cls, sites: Floats, periods: Floats, correlation: Correlation) -> "IntensityErrors":
        places, index = _places(sites)
        apart = sphere.distance(places[:, None], places)
        spatial = correlation.common + (1 - correlation.common) * np.exp(-_DECAY * apart / correlation.range)
        periods = np.unique(periods)
        spectral = np.array([period_correlation(period, periods) for period in periods.tolist()])
        return cls(_leading(spatial)[index], _leading(spectral), periods)

    @property
    def size(self) -> int:
        return int(self.by_place.shape[1] * self.by_period.shape[1])

    def at(self, u: Floats, period: float, sites: Integers | slice) -> Floats:
        """By earthquake and site, from this object's own columns."""
        weights = self.by_period[np.searchsorted(self.periods, period)]
        return np.asarray((u.reshape(len(u), -1, weights.size) @ weights) @ self.by_place[sites].T)


def _places(sites: Floats) -> tuple[Floats, Integers]:
    """The distinct sites; or if they are many, the middles of those in each cell of a grid."""
    places, index = np.unique(sites, axis=0, return_inverse=True)
    flat, cell = sphere.project(sites, sphere.normalised(sites.sum(axis=0))), _CELL
    while len(places) > _MOST_CELLS:
        index = np.unique(np.floor(flat / cell), axis=0, return_inverse=True)[1].ravel()
        places, cell = sphere.normalised(np.column_stack([np.bincount(index, part) for part in sites.T])), 1.5 * cell
    return places, index.ravel()


def _root(correlation: Floats) -> Floats:
    """Times its transpose, the matrix. The largest mode comes first."""
    values, vectors = np.linalg.eigh(correlation)
    kept = np.flatnonzero(values > 1e-12 * values[-1])[::-1]
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))


def _leading(correlation: Floats) -> Floats:
    """The modes that hold most of the variance, scaled so that each member keeps all of its own."""
    root = _root(correlation)
    held = np.cumsum(root**2, axis=1)
    # A member that stands alone has a mode of its own, however little that adds to the whole.
    enough = (held.mean(axis=0) >= _VARIANCE_KEPT) & (held.min(axis=0) >= 0.5)
    count = max(int(np.argmax(enough)) + 1, _EXACT if len(correlation) <= _EXACT else 0)
    return np.asarray(root[:, :count] / np.linalg.norm(root[:, :count], axis=1, keepdims=True))
