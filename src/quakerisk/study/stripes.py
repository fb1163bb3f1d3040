"""Analyses sorted into those that stood and those that collapsed, ready to be sampled."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.consequences.loss_model import Stripe
from quakerisk.core.errors import InputError, located, suggest, warn
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.response.demand_file import canonical_kind, read_demands
from quakerisk.response.demand_fit import LognormalFit
from quakerisk.response.demands import Demand, Demands, dimension_of_kind, is_intensity
from quakerisk.study.loss_schema import DamageSection, DemandsSection

_COLLAPSE_DRIFT = 0.1  # beyond which a run that is not marked as a collapse probably is one
_LARGEST_RATIO = 0.5
_GROUND_OVER_IM, _STRONG_GROUND = 4.0, 2.0  # a ground acceleration in g beyond both is probably in another unit
_OTHER_INTENSITY = 0.1  # relative difference between a table's own Sa and its im


def known_kinds(limits: Mapping[str, float], demands: Demands) -> dict[str, float]:
    kinds = dict.fromkeys(demand.kind for demand in demands.columns)
    for name in (name for name in limits if canonical_kind(name) not in kinds):
        raise InputError(f"the demands have no {name}.", suggest(name, kinds))
    for name, limit in limits.items():
        if dimension_of_kind(canonical_kind(name)) == "ratio" and limit > _LARGEST_RATIO:
            raise InputError(f"a {name} of {limit:g} is not a possible ratio.", "Write 6% as 0.06.")
    return {canonical_kind(name): limit for name, limit in limits.items()}


def make_stripe(
    im: float, analyses: Demands, damage: DamageSection | None, known: ArrayLike = False, records: Sequence[str] = ()
) -> Stripe:
    """An analysis collapsed if that is `known`, if it reaches a limit, or if a demand is not a finite number.

    With no `records` to name them, the same row of two equally long tables is taken to be the same record.
    """
    collapse = damage.collapse if damage else None
    failed = np.asarray(~np.isfinite(list(analyses.columns.values())).all(axis=0) & ~np.asarray(known))
    if failed.any() and not collapse:
        cause = f"analysis {int(np.argmax(failed)) + 1} has a demand that is empty or not finite."
        raise InputError(cause, "Fill it in; or add [damage.collapse], and such analyses count as collapses.")
    if failed.any():
        warn(
            f"at {im:g} g, {failed.sum()} of {failed.size} analyses have empty or infinite demands, "
            "and are taken as collapsed runs."
        )
    failed |= np.asarray(known)
    for kind, limit in known_kinds(collapse.limits if collapse else {}, analyses).items():
        failed |= analyses.largest(kind) >= limit
    names = np.array(records or [f"row {row + 1} of {failed.size}" for row in range(failed.size)])
    standing = Demands(analyses.rows(~failed).columns, damage.derived if damage else {})
    return Stripe(
        im, standing, None, float(failed.mean()), tuple(names[~failed].tolist()), tuple(names[failed].tolist())
    )


def read_stripe(
    section: DemandsSection, damage: DamageSection | None, imt: IntensityMeasure | None
) -> tuple[Demands, Stripe]:
    """All of a table's analyses, and the stripe that they make."""
    analyses = read_demands(section.file, section.units)
    with located(section.file):
        stripe = make_stripe(section.im, analyses, damage)
        standing, fit = stripe.analyses, None
        if section.method == "lognormal" and len(standing):
            fit = LognormalFit.of(
                standing, dispersion=section.dispersion, upper=known_kinds(section.truncate, analyses)
            )
    if len(standing):
        _warn_of_doubts(section, standing, imt)
    return analyses, replace(stripe, fit=fit)


def _warn_of_doubts(section: DemandsSection, standing: Demands, imt: IntensityMeasure | None) -> None:
    if standing.of_kind("PID") and (count := int((standing.largest("PID") >= _COLLAPSE_DRIFT).sum())):
        remedy = "If they are collapses, set limits below that under [damage.collapse]."
        warn(
            f"{count} analyses drift by {_COLLAPSE_DRIFT:.0%} or more, and are taken as standing. {remedy}",
            section.file,
        )
    kinds = {demand.kind for demand in standing.columns if is_intensity(demand.kind)}
    own = (f"SA_{imt.period:g}" if imt.period else "PGA") if imt else kinds.pop() if len(kinds) == 1 else ""
    if (
        standing.of_kind(own)
        and abs((found := float(np.median(standing.largest(own)))) / section.im - 1) > _OTHER_INTENSITY
    ):
        warn(f"the table's {own} is {found:.3g} g, but its im is set to {section.im:g} g.", section.file)
    ground = Demand("PFA", 0, None)
    if ground in standing and (found := float(np.median(standing[ground]))) > max(
        _GROUND_OVER_IM * section.im, _STRONG_GROUND
    ):
        warn(f"the ground's acceleration is {found:.2g} g at an im of {section.im:g} g. Check its unit.", section.file)
