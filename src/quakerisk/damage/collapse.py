"""What befalls the building as a whole: collapse, and residual drift beyond repair."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import log_ndtr

from quakerisk.core import units
from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, listed, located
from quakerisk.core.streams import stream
from quakerisk.damage.fragility import LimitState
from quakerisk.response.demands import DEMANDS, DIRECTIONS, Demand, Demands
from quakerisk.tables.table import read_table

_RESIDUAL = DEMANDS["residual"]


def fit_collapse(im: Floats, collapses: Floats, runs: Floats) -> LimitState:
    """The lognormal fragility of greatest likelihood for counts of collapses (Baker 2015), by probit regression."""
    fallen, standing = im[collapses > 0], im[collapses < runs]
    if not (fallen.size and standing.size and fallen.min() < standing.max()):
        remedy = (
            "It needs a collapse at a lower intensity than some run that stood. Add runs, "
            "or give median and dispersion."
        )
        raise InputError("these counts do not fix a fragility.", remedy)
    design, fit = np.column_stack([np.ones(im.size), np.log(im)]), np.zeros(2)
    for _ in range(200):  # Newton's method, on a likelihood that is concave
        z = design @ fit
        up, down = (np.exp(-(z**2) / 2 - log_ndtr(sign * z)) / math.sqrt(2 * math.pi) for sign in (1, -1))
        curvature = collapses * up * (up + z) + (runs - collapses) * down * (down - z)
        step = np.linalg.lstsq(design.T * curvature @ design, design.T @ (collapses * up - (runs - collapses) * down))[
            0
        ]
        fit += step
        if np.abs(step).max() < 1e-10:
            break
    if not fit[1] > 0.2:
        raise InputError("collapses do not grow more frequent with intensity.", "Check the counts and their column.")
    return LimitState(math.exp(-fit[0] / fit[1]), float(1 / fit[1]))


def read_collapse_counts(path: Path, column: str, runs: int | None) -> LimitState:
    """A table of `im` and the collapses in `column`, out of `runs` or of the table's own runs column."""
    table = read_table(path, ["im", column], ["runs"])
    if ("runs" in table) == (runs is not None):
        cause = "the number of runs is given twice." if runs else "the number of runs at each intensity is not given."
        raise table.error(None, cause, "Have a runs column, or set runs under [damage.collapse].")
    im, collapses = table.numbers("im", "acceleration", unit="g"), table.numbers(column, None)
    total = np.full(len(table), float(runs)) if runs else table.numbers("runs", None)
    table.require((im > 0) & (im <= 30), "im is out of range.", f"Give it in one of: {units.examples('acceleration')}.")
    whole = (collapses % 1 == 0) & (collapses >= 0) & (collapses <= total)
    table.require(whole, f"{column} is not a count from 0 to the number of runs.", "Give how many runs collapsed.")
    with located(path):
        return fit_collapse(im, collapses, total)


def residual_drift(peak: Floats, yield_drift: float) -> Floats:
    """The median that FEMA P-58 infers from the peak drift."""
    moderate = _RESIDUAL["slope"] * np.maximum(peak - yield_drift, 0)
    return np.asarray(
        np.where(peak < _RESIDUAL["knee"] * yield_drift, moderate, peak - _RESIDUAL["offset"] * yield_drift)
    )


@dataclass(frozen=True)
class RepairLimit:
    """The residual drift beyond which the building is demolished.

    With `yield_drifts`, one for each direction, it is inferred from the peak drifts. With `each_storey`, every storey
    and direction draws its own capacity; otherwise one capacity meets the largest residual drift.
    """

    capacity: LimitState
    yield_drifts: Sequence[float] = ()
    each_storey: bool = False

    def sources(self, demands: Demands) -> list[Demand]:
        if self.yield_drifts:
            return [demand for demand in demands.of_kind("PID") if demand.angle in DIRECTIONS.values()]
        return demands.of_kind("RID")

    def check(self, demands: Demands) -> None:
        if self.yield_drifts and demands.of_kind("RID"):
            given = listed(demands.of_kind("RID"), most=3)
            raise InputError(
                f"residual drift is both given, as {given}, and inferred.", "Remove yield_drift, or those columns."
            )
        if not self.sources(demands):
            raise InputError("the demands have no residual drift.", "Add RID columns, or PID columns and yield_drift.")

    def exceeded(self, demands: Demands, seed: int, start: int) -> Flags:
        """For each row of `demands`, a realization numbered from `start`."""
        sources, random = self.sources(demands), stream(seed, "residual drift", start)
        drifts = np.array([demands[demand] for demand in sources])
        if self.yield_drifts:
            medians = [
                residual_drift(peak, self.yield_drifts[bool(d.angle)]) for d, peak in zip(sources, drifts, strict=True)
            ]
            drifts = np.minimum(medians * random.lognormal(0, _RESIDUAL["dispersion"], drifts.shape), drifts)
        capacity = self.capacity.capacity(
            random.standard_normal((len(sources) if self.each_storey else 1, len(demands)))
        )
        return np.asarray((drifts > capacity).any(axis=0))
