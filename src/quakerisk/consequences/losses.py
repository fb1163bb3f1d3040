"""Realizations of one intensity. Each is exactly one of collapsed, irreparable and repaired."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from quakerisk.consequences.component_losses import ComponentLosses, Repairs
from quakerisk.consequences.downtime import daily_rents, days_per_unit, schedule
from quakerisk.consequences.fatalities import sample_fatalities
from quakerisk.consequences.inspection import RED, evaluate, likeliest_grades
from quakerisk.consequences.loss_model import COLLAPSED, IRREPARABLE, REPAIRED, LossModel, Stripe
from quakerisk.consequences.settings import Downtime, Uncertain
from quakerisk.core.arrays import Flags, Floats, Integers
from quakerisk.core.streams import stream
from quakerisk.damage.severity import COLLAPSE, SEVERE
from quakerisk.response.demands import Demands

BATCH = 2000  # realizations whose damage fits in the processor's cache; an even number
_NONE: Floats = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Losses:
    """`samples` by outcome and realization, and sums over the realizations.

    A replacement for which the model has no value is NaN. `by_part` and `by_location` count repaired buildings only.
    """

    samples: Floats
    by_state: Floats  # by outcome, with the number of realizations as a last row
    by_part: Floats  # by consequence
    by_location: Floats
    exceedance: Floats  # P[state ≥ s] given no collapse, for each component in turn by group and state, flattened
    tags: Floats  # by stage and tag
    causes: Floats  # by structural group: a standing, red-tagged building has it severely damaged
    downtime: Floats  # mobilisation, repair and replacement
    schedule: Floats  # start and finish by storey and trade, in repaired buildings

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        sums = (np.sum([getattr(part, field.name) for part in parts], axis=0) for field in fields(cls)[1:])
        return cls(np.concatenate([part.samples for part in parts], axis=1), *sums)


def resampling_order(analyses: int, seed: int) -> Integers:
    return stream(seed, "resampling").permutation(analyses)


def sample_losses(model: LossModel, stripe: Stripe, start: int, count: int, seed: int) -> Losses:
    """The realizations from `start`, a multiple of BATCH. Resampling takes the analyses in turn, in a random order."""
    components = ComponentLosses(model, seed)
    analyses = stripe.stand_ins
    order = resampling_order(len(analyses), seed)
    exceedances = [] if stripe.fit else components.exceedances(analyses)
    parts = []
    rows: Integers
    for first in range(start, start + count, BATCH):
        size = min(BATCH, start + count - first)
        if stripe.fit:
            demands, rows = stripe.fit.sample(first, size, seed), np.arange(size)
            exceedances = components.exceedances(demands)
        else:
            rows = order[np.arange(first, first + size) % order.size]
            demands = analyses.rows(rows)
        parts.append(_batch(model, stripe, demands, components.sample(exceedances, rows, first), seed, first))
    return Losses.joined(parts)


def _batch(model: LossModel, stripe: Stripe, demands: Demands, repairs: Repairs, seed: int, start: int) -> Losses:
    count = len(demands)
    needed = {name: parts.sum(axis=0) for name, parts in repairs.by_part.items()}
    anew = {
        name: _draw(model.replacement.get(name), count, stream(seed, "replacement", name, start)) for name in needed
    }
    collapsed = _collapses(model, stripe, demands, seed, start) | (repairs.worst == COLLAPSE).any(axis=0)
    leaning = model.repair_limit.exceeded(demands, seed, start) if model.repair_limit else np.zeros(count, dtype=bool)
    too_dear = needed["Cost"] > model.total_loss * anew["Cost"] if "Cost" in needed else False
    state = np.where(collapsed, COLLAPSED, np.where(leaning | too_dear, IRREPARABLE, REPAIRED))
    repaired = state == REPAIRED

    values: dict[str, Floats | Flags] = {"collapse": collapsed, "irreparable": state == IRREPARABLE}
    values |= {model.repair.outcomes[name].name: np.where(repaired, needed[name], anew[name]) for name in needed}
    if "Time" in needed:
        longest = repairs.by_location["Time"].sum(axis=1).max(axis=0)
        values["repair_time_parallel"] = np.where(repaired, longest, anew["Time"])
    tags = causes = downtime = bars = _NONE
    if model.inspection:
        by_chance = model.inspection.rule == "likeliest-member"
        exterior, interior = (
            likeliest_grades(repairs.likeliest / count, count, seed, start) if by_chance else repairs.worst
        )
        rapid, final = evaluate(exterior, interior, collapsed | leaning)
        red = values["red_tag"] = final == RED
        tags = np.array([np.bincount(stage, minlength=3) for stage in (rapid, final)], dtype=float)
        causes = (repairs.severe & ~collapsed & (by_chance | red)).sum(axis=1).astype(float)
        if model.fatalities:
            local = red if by_chance else red | (interior >= SEVERE)  # damage kills whether or not it is seen
            deaths = sample_fatalities(model.fatalities, model.occupants, model.storeys, collapsed, local, seed, start)
            values |= {"fatalities": deaths, "fatality_cost": deaths * (model.fatalities.value_of_life or 0.0)}
        if model.downtime:
            downtime, bars = _add_downtime(model, model.downtime, repairs, (rapid, final), repaired, values)

    samples = np.array([values[outcome.name] for outcome in model.outcomes], dtype=float).reshape(-1, count)
    weights = repaired.astype(float)
    return Losses(
        samples,
        np.array([np.bincount(state, row, minlength=3) for row in (*samples, np.ones(count))]),
        np.array([parts @ weights for parts in repairs.by_part.values()]),
        np.array([(places @ weights).sum(axis=1) for places in repairs.by_location.values()]),
        np.concatenate([own.ravel() for own in repairs.exceedance]),
        tags,
        causes,
        downtime,
        bars,
    )


def _draw(amount: Uncertain | None, count: int, random: np.random.Generator) -> Floats:
    if amount is None or not amount.dispersion:
        return np.full(count, amount.median if amount else np.nan)
    if amount.family == "lognormal":
        return amount.median * random.lognormal(0, amount.dispersion, count)
    factors = np.zeros(count)
    while (again := factors <= 0).any():
        factors[again] = random.normal(1, amount.dispersion, again.sum())
    return amount.median * factors


def _collapses(model: LossModel, stripe: Stripe, demands: Demands, seed: int, start: int) -> Flags:
    """The draws are spread evenly over their range, so that a rare collapse is not missed."""
    count, random = len(demands), stream(seed, "collapse", start)
    return np.asarray(
        (random.permutation(count) + random.random(count)) / count < model.collapse_chance(stripe, demands)
    )


def _add_downtime(
    model: LossModel,
    settings: Downtime,
    repairs: Repairs,
    tags: tuple[Integers, Integers],
    repaired: Flags,
    values: dict[str, Floats | Flags],
) -> tuple[Floats, Floats]:
    """Add downtime and lost rent to `values` (Eqs. 6.7 and 6.8). Return the sums of its parts and its schedule."""
    places = repairs.by_location["Time"] * days_per_unit(model.repair.library_units["Time"], settings)
    work = places[1:-1].copy()
    work[0] += places[0]
    work[-1] += places[-1]  # the roof is repaired with the top storey
    plan = schedule(work, *tags, settings)
    closed = np.where(repaired, plan.reopening, settings.replacement)
    total = values["downtime"] = closed.max(axis=0)
    values["downtime_cost"] = daily_rents(settings, model.storeys) @ closed
    waiting = plan.mobilisation[repaired].sum()
    parts = np.array([waiting, total[repaired].sum() - waiting, total[~repaired].sum()])
    return parts, np.array([plan.start, plan.finish]) @ repaired.astype(float)
