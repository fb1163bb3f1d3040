"""A study's regional loss curves: what they are computed from, and their tables."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from quakerisk.core.errors import InputError, listed, warn
from quakerisk.region.chain import Chain
from quakerisk.region.chain_inputs import expected
from quakerisk.region.chain_region import Buildings, Models, Region
from quakerisk.region.loss_curves import Plan, carry_out, default_samples
from quakerisk.region.loss_curves_result import PLAIN, LossCurves
from quakerisk.region.loss_curves_tasks import Status
from quakerisk.region.models import read_parameters
from quakerisk.region.portfolio import UNNAMED, Portfolio
from quakerisk.risk import AnnualRisk
from quakerisk.study.region.loss_curves_schema import LossCurvesSection
from quakerisk.study.user_code import load

if TYPE_CHECKING:
    from quakerisk.study.findings import Findings
    from quakerisk.study.runner import Runner
    from quakerisk.study.schema import Study

T = TypeVar("T")
REPAIR, DISCOUNTED = "repair_cost", "discounted_repair_cost"
_PLACE = "region.loss_curves"
_OF_BUILDINGS = ("contents", "building_errors", "building_cost_factor", "vs30")


@dataclass(frozen=True, eq=False)
class LossCurveInputs:
    """`plans` has one for the repair cost, and with a discount rate another for its present value."""

    section: LossCurvesSection
    region: Region
    plans: dict[str, Plan]
    years: float
    unit: str


def read_loss_curves(section: LossCurvesSection, portfolio: Portfolio | None, study: "Study") -> LossCurveInputs:
    with _in_section():
        region, years = _region(section, portfolio, study), study.risk.years[-1]
        _check_use(section, region, study)
        plan = Plan(
            tuple(Chain(region, source) for source in section.sources),
            tuple(section.methods),
            section.points,
            tuple(section.losses),
            section.samples or default_samples(region),
            section.target_cov,
            study.seed,
        )
        plans = {REPAIR: plan}
        if section.discount_rate is not None:
            chains = tuple(Chain(region, source, section.discount_rate, years) for source in section.sources)
            plans[DISCOUNTED] = replace(plan, chains=chains)
    assert study.region
    currency = portfolio.currency if portfolio and section.buildings else study.region.currency or UNNAMED
    return LossCurveInputs(section, region, plans, years, currency)


def _region(section: LossCurvesSection, portfolio: Portfolio | None, study: "Study") -> Region:
    assert study.region
    outer, buildings = study.region, None
    if section.buildings:
        if portfolio is None:
            raise InputError("there is no portfolio.", "Set portfolio under [region].", place="buildings")
        buildings = Buildings.of(portfolio, seismic_zone=outer.seismic_zone, contents=section.contents)
    return Region(
        section.districts,
        section.zone_costs,
        buildings,
        section.building_errors,
        section.building_cost_factor,
        section.vs30 or outer.vs30,
        section.correlation,
        read_parameters(file) if (file := section.parameters or outer.parameters) else None,
        Models(**{model: _function(name, model) for model, name in section.functions if name}),
    )


def _function(name: str, model: str) -> Callable[..., Any]:
    """From "file.py:function". That runs the file."""
    file, _, attribute = name.rpartition(":")
    if not file:
        raise InputError(f"'{name}' names no file.", 'Write "file.py:function".', place=f"functions.{model}")
    remedy = f"The file must define a function {attribute}, with the arguments of quakerisk.region.models.{model}."
    function: Callable[..., Any] = load(Path(file), attribute, remedy)
    if not callable(function):
        raise InputError(f"{attribute} is not a function.", remedy, Path(file))
    return function


def _check_use(section: LossCurvesSection, region: Region, study: "Study") -> None:
    given, sources = section.model_fields_set, section.sources
    used = {
        "area_location": any(source.polygon for source in sources),
        "line_location": any(source.line for source in sources),
        "magnitude": any(source.magnitudes for source in sources),
        "present_value": section.discount_rate is not None,
        **dict.fromkeys(("zone_damage", "zone_loss"), bool(section.districts)),
        **dict.fromkeys(("building_response", "building_damage", "building_loss"), section.buildings),
    }
    idle = [f"functions.{model}" for model in region.models.replaced if not used.get(model, True)]
    idle += [key for key in _OF_BUILDINGS if key in given and not section.buildings]
    idle += ["vs30"] * bool(section.vs30 and region.buildings and not np.isnan(region.buildings.vs30).any())
    idle += ["target_cov"] * ("target_cov" in given and "sampling" not in section.methods)
    if idle:
        warn(f"under [{_PLACE}], nothing in this study uses {listed(idle)}.")
    if section.buildings and section.districts:
        warn("the loss curves add the districts to the portfolio's buildings, so no building may be in both.")
    mean = None if section.discount_rate is None else expected(section.discount_rate)
    if mean is not None and not math.isclose(mean, study.risk.discount_rate, abs_tol=1e-9):
        warn(
            f"the discounted loss curve uses a rate of {mean:g}, but the lifetime results use "
            f"{study.risk.discount_rate:g}. Set discount_rate under [risk]."
        )


@contextmanager
def _in_section() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        placed = (p if p.file else replace(p, place=f"{_PLACE}.{p.place}".rstrip(".")) for p in error.problems)
        raise InputError.of(placed) from None


def run_loss_curves(inputs: LossCurveInputs, runner: "Runner", findings: "Findings") -> AnnualRisk:
    replaced = inputs.region.models.replaced

    def run(stage: str, function: Callable[..., T], kind: type[T], tasks: Sequence[tuple[Any, ...]], /) -> list[T]:
        # The cache cannot tell when a user's function has changed, so such tasks have keys under which nothing is kept.
        return runner.map(stage, function, kind, [(*task, replaced) for task in tasks], lambda _: not replaced)

    with _in_section():
        results = {outcome: carry_out(plan, run) for outcome, plan in inputs.plans.items()}
    for outcome, result in results.items():
        _tabulate(result, outcome, inputs, findings)
    return results[REPAIR].risk(unit=inputs.unit)


def _tabulate(result: LossCurves, outcome: str, inputs: LossCurveInputs, findings: "Findings") -> None:
    what, years = (outcome, inputs.unit), inputs.years
    for method, curve in result.curves.items():
        rates = result.rates(method)
        rows = zip(result.losses, rates, result.errors(method), result.status(method), strict=True)
        findings.add(
            "loss_curves",
            ((method, *what, x, rate, error, years, -math.expm1(-rate * years), own) for x, rate, error, own in rows),
        )
        for index, source in enumerate(chain.source for chain in result.chains):
            each = zip(result.losses, curve.probability[index], curve.error[index], curve.status[index], strict=True)
            findings.add(
                "loss_sources",
                ((method, source.name, *what, x, p, e, source.rate * p, Status(own).label) for x, p, e, own in each),
            )
        mean = result.sampled_mean if method == PLAIN else (result.risk(method).mean, math.nan)
        findings.add("loss_means", [(method, *what, *mean)])
    findings.add("loss_importance", result.importance().assign(outcome=outcome, unit=inputs.unit))
