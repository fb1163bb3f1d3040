"""How often a region's loss exceeds each amount: by source with reliability methods, and summed by their rates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.errors import InputError
from quakerisk.core.tasks import Mapper, in_turn
from quakerisk.region.chain import Chain
from quakerisk.region.chain_inputs import Correlation, District, Magnitudes, Source, Variable
from quakerisk.region.chain_region import Buildings, Models, Region
from quakerisk.region.loss_curves_checks import FEWEST_EXCEEDANCES, check_plan, doubt
from quakerisk.region.loss_curves_result import PLAIN, Curve, LossCurves
from quakerisk.region.loss_curves_tasks import (
    Estimates,
    Extremes,
    Losses,
    Status,
    by_design_points,
    by_sampling,
    extreme_losses,
    sampled_losses,
)

__all__ = [
    "Buildings",
    "Chain",
    "Correlation",
    "District",
    "LossCurves",
    "Magnitudes",
    "Models",
    "Region",
    "Source",
    "Variable",
    "loss_curves",
]

_BATCHES = 4  # of each source's samples
_WORK = 3e7  # sites × earthquakes of one source, by default
_RAREST = 1e-6  # a year, or of the total rate if that is less
_MEAN_BELOW = 0.01  # the share of the annual mean that lies below the least amount


@dataclass(frozen=True, eq=False)
class Plan:
    """All that is known, and checked, before anything is computed."""

    chains: tuple[Chain, ...]
    methods: tuple[str, ...]
    points: int
    losses: tuple[float, ...]
    samples: int
    target_cov: float
    seed: int

    def __post_init__(self) -> None:
        if not (self.points >= 2 and self.samples >= 100 and 0 < self.target_cov < 1):
            raise InputError("points, samples or target_cov is out of range.", "Give such as 14, 100000 and 0.05.")
        if not all(0 < loss < math.inf for loss in self.losses):
            raise InputError("one of the losses is not a positive amount.", "Correct it.")
        check_plan(self.chains, self.methods, self.points + len(self.losses), self.samples, self.target_cov)


def default_samples(region: Region) -> int:
    return int(np.clip(float(f"{_WORK / len(region.sites):.1g}"), 2000, 200_000))


def loss_curves(
    region: Region,
    sources: Sequence[Source],
    *,
    methods: Sequence[str] = ("sampling",),
    points: int = 14,
    losses: Sequence[float] = (),
    samples: int | None = None,
    target_cov: float = 0.05,
    discount_rate: float | Variable | None = None,
    years: float = 50.0,
    seed: int = 0,
) -> LossCurves:
    """With a `discount_rate`, the loss is the present value of an earthquake at any time within `years`."""
    chains = tuple(Chain(region, source, discount_rate, years) for source in sources)
    count = samples or default_samples(region)
    return carry_out(Plan(chains, tuple(methods), points, tuple(losses), count, target_cov, seed), in_turn)


def carry_out(plan: Plan, run: Mapper) -> LossCurves:
    chains, sizes = plan.chains, np.diff(np.linspace(0, plan.samples, _BATCHES + 1).round()).astype(int).tolist()
    tasks = [(chain, plan.seed, batch, size) for chain in chains for batch, size in enumerate(sizes)]
    parts = run("Regional earthquakes", sampled_losses, Losses, tasks)
    samples = np.concatenate([part.values for part in parts]).reshape(len(chains), -1)
    if not samples.any():
        raise InputError("no earthquake causes any loss.", "Check the costs, the shares and your own functions.")
    # Only the reliability methods can go beyond the samples.
    searched, reach = set(plan.methods) != {PLAIN}, np.tile([0.0, math.inf], (len(chains), 1))
    if searched:
        extremes = run("Extreme losses", extreme_losses, Extremes, [(chain,) for chain in chains])
        found = np.array([own.values for own in extremes])
        reach = np.column_stack([np.fmin(found[:, 0], samples.min(axis=1)), np.fmax(found[:, 1], samples.max(axis=1))])
    rates = np.array([chain.source.rate for chain in chains])
    losses = np.union1d(_amounts(samples, rates, plan.points, reach[:, 1].max()), plan.losses)
    settled = np.select([losses >= reach[:, 1:], losses < reach[:, :1]], [Status.OUT_OF_REACH, Status.ALWAYS_EXCEEDED])
    curves = {PLAIN: _counted(samples, losses, settled)}
    shares: tuple[Floats, ...] = ()
    if "sampling" in plan.methods:
        curves["sampling"] = _sampled(plan, losses, curves[PLAIN], settled, run)
    if searched:  # the design points also rank the variables
        curves["form"], curves["sorm"], shares = _approximated(plan, losses, settled, extremes, run)
    result = LossCurves(chains, losses, {name: curves[name] for name in (*plan.methods, PLAIN)}, samples, shares)
    doubt(result, plan.methods)
    return result


def _amounts(samples: Floats, rates: Floats, points: int, greatest: float) -> Floats:
    """Evenly along the sampled curve as it is drawn in logarithms, and one beyond if the samples stop short."""
    order = np.argsort(samples.ravel(), kind="stable")[(samples == 0).sum() :]
    values, weights = samples.ravel()[order], np.repeat(rates / samples.shape[1], samples.shape[1])[order]
    above, mean = np.cumsum(weights[::-1])[::-1], np.cumsum(weights * values)
    rarest = _RAREST * min(rates.sum(), 1.0)
    # A source's own few largest samples say little about its curve.
    resolved = max(rarest, float((3 * rates / samples.shape[1]).max()))
    first = int(np.searchsorted(mean, _MEAN_BELOW * mean[-1]))
    last = max(min(int((above > resolved).sum()), values.size - 1), first)
    x, y = np.log(values[first : last + 1]), np.log(above[first : last + 1])
    further = []
    if resolved > 2 * rarest and greatest < math.inf:
        decade = x[-1] - np.interp(-y[-1] - math.log(10), -y, x)  # how far the last tenfold fall of the rate took
        further = [
            min(values[last] * math.exp(decade * math.log10(resolved / rarest)), math.sqrt(values[last] * greatest))
        ]
    along = x - x[0] + y[0] - y
    chosen = np.exp(np.interp(np.linspace(0, along[-1], points - len(further)), along, x))
    return np.array([float(f"{value:.3g}") for value in (*chosen, *further)])


def _counted(samples: Floats, losses: Floats, settled: Integers) -> Curve:
    count = samples.shape[1]
    hits = count - np.array([np.searchsorted(np.sort(own), losses, side="right") for own in samples])
    error = np.sqrt(np.maximum(hits * (1 - hits / count), 1)) / count
    status = np.where(settled, settled, np.where(hits < FEWEST_EXCEEDANCES, Status.FEW_SAMPLES, Status.OK))
    return Curve(hits / count, np.where(settled, 0.0, error), status.astype(int))


def _sampled(plan: Plan, losses: Floats, plain: Curve, settled: Integers, run: Mapper) -> Curve:
    """Importance sampling, wherever the plain samples do not already reach the target."""
    wanted = (settled == 0) & (plain.error > plan.target_cov * plain.probability)
    most = int(max(100 / plan.target_cov**2, plan.samples) * 2)
    tasks = [(plan.chains[i], float(losses[j]), plan.target_cov, plan.seed, most) for i, j in np.argwhere(wanted)]
    found = run("Importance sampling", by_sampling, Estimates, tasks)
    return _with(plain, wanted, [own.rows[0] for own in found])


def _approximated(
    plan: Plan, losses: Floats, settled: Integers, extremes: Sequence[Extremes], run: Mapper
) -> tuple[Curve, Curve, tuple[Floats, ...]]:
    wanted = settled == 0
    tasks = [(plan.chains[i], float(losses[j]), extremes[i], "sorm" in plan.methods) for i, j in np.argwhere(wanted)]
    found = run("Design points", by_design_points, Estimates, tasks)
    shares = tuple(np.full((losses.size, chain.size), math.nan) for chain in plan.chains)
    for (i, j), own in zip(np.argwhere(wanted), found, strict=True):
        shares[i][j] = own.shares
    certain = Curve((settled == Status.ALWAYS_EXCEEDED).astype(float), np.full(wanted.shape, math.nan), settled)
    first, second = (_with(certain, wanted, [own.rows[order] for own in found]) for order in (0, 1))
    return first, second, shares


def _with(curve: Curve, where: Flags, rows: Sequence[Floats]) -> Curve:
    table = np.stack([curve.probability, curve.error, curve.status], axis=-1)
    table[where] = np.reshape(rows, (-1, 3))
    return Curve(table[..., 0], table[..., 1], table[..., 2].astype(int))
