"""The macroseismic method as a model of buildings, for ShakeMaps, ruptures and catalogues."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError
from quakerisk.region.building_model import Classified, Damage
from quakerisk.region.macroseismic.beta_curves import BetaCurves, exceedance_at_nodes
from quakerisk.region.macroseismic.conversion import IntensityConversion
from quakerisk.region.macroseismic.grades import GRADES, LOWEST_INTENSITY, SCALE
from quakerisk.region.macroseismic.indices import vulnerability_indices
from quakerisk.region.macroseismic.intensity_curve import degrees
from quakerisk.region.macroseismic.typology import IndexRules
from quakerisk.region.portfolio import Portfolio

_MEAN_STEP, _STD_STEP = 0.004, 0.005  # of the index: a class's mean is within 0.013 degrees of its buildings'
_REACH = 6.0  # standard deviations of a conversion's scatter
_ANY_MAGNITUDE = 7.0


@dataclass(frozen=True)
class IndexClass:
    """Buildings whose vulnerability index has this mean and standard deviation."""

    mean: float
    std: float
    conversion: IntensityConversion
    lowest_intensity: float
    repair_ratios: tuple[float, ...] | None

    @property
    def name(self) -> str:
        return f"index {self.mean:.3f} ± {self.std:.3f}"

    def damage(self, shaking: Floats, magnitude: float) -> Damage:
        medians, at_nodes = _by_median(self.lowest_intensity, self.conversion.highest, self.conversion.sigma)
        table = np.minimum(BetaCurves.fitted(self.mean, self.std).average(at_nodes), 1.0)
        intensity = self.conversion.unbounded(shaking[0])
        reached = np.array([np.interp(intensity, medians, chances, left=0.0) for chances in table.T])
        states = np.maximum(-np.diff(reached, axis=0, append=0.0), 0.0)
        ratios = np.array(self.repair_ratios or [np.nan] * GRADES)
        mean = np.tensordot(ratios, states, 1)
        return Damage(mean, np.maximum(np.tensordot(ratios**2, states, 1) - mean**2, 0.0), states)


@lru_cache(maxsize=8)
def _by_median(lowest: float, highest: float, sigma: float) -> tuple[Floats, Floats]:
    """Median intensities, and for each the chances of reaching the grades, as `BetaCurves.average` takes them."""
    edges = degrees(lowest, highest)
    if not sigma:
        return edges, exceedance_at_nodes(edges)
    medians = degrees(lowest - _REACH * sigma, highest + _REACH * sigma)
    shares = -np.diff(ndtr((medians[:, None] - edges) / sigma), append=0.0)
    return medians, shares @ exceedance_at_nodes(np.append((edges[1:] + edges[:-1]) / 2, highest))


@dataclass(frozen=True)
class Macroseismic:
    """Damage grades 1 to 5 by each building's mean curve. Shaking below `lowest_intensity` does no damage.

    `repair_ratios` are the five grades' costs of repair over that of replacement. Without them, losses are NaN.
    """

    conversion: IntensityConversion = field(default_factory=IntensityConversion.published)
    rules: IndexRules = field(default_factory=IndexRules)
    repair_ratios: Sequence[float] | None = None
    lowest_intensity: float = LOWEST_INTENSITY

    def __post_init__(self) -> None:
        if self.conversion.imt == "PGV":
            raise InputError("a portfolio's shaking is acceleration, not PGV.", "Convert from PGA or SA.")
        if not SCALE[0] <= self.lowest_intensity < self.conversion.highest:
            remedy = f"Give one from {SCALE[0]:g} to below the highest, {self.conversion.highest:g}."
            raise InputError(f"the lowest intensity is {self.lowest_intensity:g}.", remedy)
        if self.repair_ratios is not None:
            ratios = tuple(map(float, self.repair_ratios))
            if len(ratios) != GRADES or not (np.diff([0, *ratios, 2]) >= 0).all():
                remedy = f"Give one for each of the {GRADES} grades, rising, as shares of the cost of replacement."
                raise InputError(f"the repair ratios are {list(ratios)}.", remedy)
            object.__setattr__(self, "repair_ratios", ratios)

    @property
    def periods(self) -> tuple[float, ...]:
        return (self.conversion.period,)

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(f"grade_{grade + 1}" for grade in range(GRADES))

    def classify(self, portfolio: Portfolio) -> Classified:
        indices = vulnerability_indices(portfolio, self.rules)
        curves = indices.curves()
        # The small term sends a value that lies halfway to the same side, whatever its last digit.
        steps = np.floor(np.column_stack([curves.mean / _MEAN_STEP, curves.std / _STD_STEP]) + 0.5 + 1e-9)
        distinct, places = np.unique(np.maximum(steps, 1), axis=0, return_inverse=True)
        index = np.full(len(portfolio), -1)
        index[indices.table.index] = places.ravel()
        ratios = None if self.repair_ratios is None else tuple(self.repair_ratios)
        moments = (distinct * [_MEAN_STEP, _STD_STEP]).round(6).tolist()
        classes = [IndexClass(mean, std, self.conversion, self.lowest_intensity, ratios) for mean, std in moments]
        return Classified(classes, index, indices.reasons)

    def magnitude_class(self, magnitude: float) -> float:
        return _ANY_MAGNITUDE
