"""The loss model as it was understood."""

import textwrap
from collections.abc import Iterator

from quakerisk.consequences.fatalities import population
from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.settings import Downtime, Uncertain
from quakerisk.damage.library import Library
from quakerisk.damage.search import description
from quakerisk.damage.severity import MODERATE, SEVERE
from quakerisk.report.blocks import Listing
from quakerisk.report.wording import amount, number, percent
from quakerisk.response.demands import dimension_of_kind, unit_of_kind
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results

_QUANTITY_UNITS = {"count": "", "length": " m", "area": " m²"}


def loss_overview(inputs: Inputs, results: Results) -> Iterator[tuple[str, str]]:
    study, model = inputs.study, inputs.losses
    for section, stripe, analyses in zip(
        sorted(study.demands, key=lambda s: s.im), inputs.stripes, inputs.analyses, strict=True
    ):
        fallen = f", {len(analyses) - len(stripe.analyses)} of them collapses" * bool(stripe.collapsed)
        how = "fitted as a joint lognormal" if stripe.fit else "resampled"
        how += f" with an added dispersion of {section.dispersion:g}" * bool(section.dispersion)
        how += "".join(f", {kind} truncated at {limit:g}" for kind, limit in section.truncate.items())
        yield f"Demands at {stripe.im:g} g", f"{len(analyses)} analyses from {section.file.name}{fallen}; {how}."
    if not (study.damage and model):
        return
    libraries = ", ".join(source if isinstance(source, str) else source.name for source in study.damage.library)
    each = "motion" if inputs.structure else "intensity"
    blocks = " The blocks of a storey and direction fail together." * (study.damage.blocks == "together")
    factor = f" Repair costs are multiplied by {number(model.repair.cost_factor)}." * (model.repair.cost_factor != 1)
    size = f"{study.damage.realizations:,} realizations for each {each}"
    if "realizations" not in results:
        size = "Integrated without sampling"
    elif study.damage.target_error:
        most = results["realizations"].realizations.max()
        size = f"Up to {most:,} realizations at a level, for an error of {percent(study.damage.target_error)}"
    yield "Damage", f"{size}, with the library {libraries}.{blocks}{factor}"
    if correlation := study.damage.correlation:
        between, within = correlation.between_classes, correlation.within_class
        classes = "".join(f"; {own:g} within {pattern}" for pattern, own in correlation.classes.items())
        usual = f"{between:g} between classes; {between if within is None else within:g} within one"
        yield "Correlation", f"Of capacities, and of prices: {usual}{classes}."
    if text := " ".join(_replacement(model, bool(study.collapse_fragility))):
        yield "Replacement", text
    if model.fatalities:
        people, shares = population(model.fatalities, model.occupants, model.storeys)
        local, whole = map(percent, model.fatalities.chances)
        life = model.fatalities.value_of_life
        valued = f" A life is valued at {amount(life, model.repair.outcomes['Cost'].unit)}." if life is not None else ""
        at_risk = (
            f"{number(people.max())} people are at risk at the peak, "
            f"and {number(float(people @ shares), 4)} on average."
        )
        yield "Deaths", f"{at_risk} Of them {local} die in a local collapse, and {whole} in a global one.{valued}"
    if model.downtime:
        yield "Downtime", _downtime(model.downtime, model.repair.library_units["Time"] != "worker_day")


def _uncertain(value: Uncertain, unit: str) -> str:
    return amount(value.median, unit) + f" ({value.family}, dispersion {value.dispersion:g})" * bool(value.dispersion)


def _replacement(model: LossModel, fitted: bool) -> Iterator[str]:
    if model.replacement:
        amounts = (_uncertain(value, model.repair.outcomes[name].unit) for name, value in model.replacement.items())
        yield f"It takes {', '.join(amounts)}."
    if model.collapse:
        median = amount(model.collapse.median, unit_of_kind(model.collapse_demand or "SA"))
        yield (
            f"Collapse has a median {model.collapse_demand or 'intensity'} of {median}, "
            f"and a dispersion of {number(model.collapse.dispersion)}."
        )
    elif fitted:
        yield "The chance of collapse is the fitted fragility's; if none fits, each level's share of collapses."
    elif model.counts_collapses:
        yield "The chance of collapse is the share of each level's analyses that collapsed."
    if limit := model.repair_limit:
        inferred = ", inferred from peak drift," if limit.yield_drifts else ""
        yield f"Residual drift{inferred} makes it irreparable at a median of {percent(limit.capacity.median)}."
    if "Cost" in model.replacement:
        yield f"It is replaced when repair would cost over {percent(model.total_loss)} of the replacement cost."


def _downtime(settings: Downtime, crews: bool) -> str:
    waits = settings.mobilisation
    return (
        f"{settings.track.capitalize()} track, with {settings.workers or 1:g} "
        f"{'crew' if crews else 'worker'}{'s' * ((settings.workers or 1) != 1)} on each storey, "
        f"{settings.days_a_week:g} days a week. "
        f"Work starts after {waits.green:g} days with a green tag, {waits.yellow:g} when a yellow one is cleared, and "
        f"{waits.red:g} with a red one. Replacement takes {number(settings.replacement, 4)} days."
    )


def components_listing(model: LossModel, library: Library) -> Listing:
    rows = []
    for component in model.repair.inventory.components:
        fragility, prices = component.fragility, model.repair.prices[component.id]
        scale, unit = (100, "%") if dimension_of_kind(fragility.kind) == "ratio" else (1, unit_of_kind(fragility.kind))
        medians = ", ".join(number(scale * limit.median) for limit in fragility.limit_states)
        medians += "" if unit == "ratio" else f" {unit}" + " / size" * bool(fragility.size_unit)
        quantity = number(component.blocks[0].sum()) + next((_QUANTITY_UNITS[p.dimension] for p in prices.values()), "")
        kinds = {demand.kind for demand in component.demands}
        about = textwrap.shorten(description(library.entry(component.id)), 70, placeholder="…")
        row = [
            component.id,
            about,
            kinds.pop() if len(kinds) == 1 else f"{len(kinds)} of its own",
            medians,
            ", ".join(number(limit.dispersion) for limit in fragility.limit_states),
        ]
        if model.inspection:
            grades = model.severities[component.id].grades if component.id in model.severities else ()
            by_grade = (
                [str(n) for n, grade in enumerate(grades, 1) if min(grade, SEVERE) == wanted]
                for wanted in (MODERATE, SEVERE)
            )
            row.append(" / ".join(" ".join(states) or "–" for states in by_grade) if grades else "")
        rows.append([*row, quantity, component.blocks[0].size])
    header = [
        "Component",
        "Description",
        "Demand",
        "Median capacities",
        "Dispersions",
        *["Moderate / severe states"] * bool(model.inspection),
    ]
    note = "PID is storey drift, and PFA is floor acceleration."
    return Listing("Components", [*header, "Quantity", "Blocks"], rows, len(header), note)
