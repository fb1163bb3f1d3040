"""What a portfolio's results rest on."""

from collections.abc import Iterator

from quakerisk.core.errors import listed
from quakerisk.hazard import HazardModel
from quakerisk.region.shaking.kinds import Scenario
from quakerisk.report.loss_curves import loss_curve_assumptions
from quakerisk.report.macroseismic import grade_assumptions
from quakerisk.report.wording import amount
from quakerisk.study.region.inputs import RegionInputs, Shaken
from quakerisk.study.region.schema import RegionSection

_MODELS = {
    "hazus-pga": "Hazus's equivalent-PGA fragilities and repair ratios",
    "capacity-spectrum": "the capacity spectrum method, with Hazus's curves, fragilities and repair ratios",
    "mahsuli-haukaas": "the building models of Mahsuli and Haukaas 2013",
    "macroseismic": "the modified LM1 method of Aguilar et al. 2008",
}


def region_assumptions(inputs: RegionInputs) -> Iterator[str]:
    section = inputs.section
    if inputs.shaken and section.model:
        yield (
            f"Damage follows {_MODELS[section.model]}. That describes the average building of a class, so a sum means "
            "much more than any one asset's figure. Other models can differ severalfold, or more."
        )
        yield (
            "Only shaking is counted: no landslide, liquefaction, fire, tsunami or contents. Given the shaking, "
            "buildings are damaged independently, so an error common to all of them is not in the spread."
        )
        if section.shaking == "median":
            yield "The shaking is taken at its median. Its scatter would raise the mean, and widen the spread greatly."
        if section.catalogue:
            yield "Earthquakes arrive independently at a constant rate, and every building is repaired after each."
    if inputs.grades:
        yield from grade_assumptions(inputs.grades)
    if inputs.loss_curves:
        yield from loss_curve_assumptions(inputs.loss_curves)


def region_overview(inputs: RegionInputs) -> Iterator[tuple[str, str]]:
    if (portfolio := inputs.portfolio) is not None and portfolio.path:
        buildings, value = portfolio.assets["number"].sum(), portfolio.assets["value"].sum()
        worth = f", worth {amount(value, portfolio.currency)}" * bool(value)
        yield (
            "Portfolio",
            f"{len(portfolio):,} assets with {buildings:,.0f} buildings{worth}, from {portfolio.path.name}.",
        )
    if inputs.shaken and inputs.section.model:
        classes = len(set(inputs.shaken.classified.index.tolist()))
        yield "Damage", f"By {_MODELS[inputs.section.model]}, in {classes:,} class{'es' * (classes > 1)}."
        yield "Shaking", f"{_earthquakes(inputs.section, inputs.shaken)} {_scatter(inputs.section)}"


def _earthquakes(section: RegionSection, own: Shaken) -> str:
    ground = f" Vs30 is {section.vs30:g} m/s where the portfolio gives none." if section.vs30 else ""
    if own.shakemap:
        return f"The ShakeMap of {own.shakemap.name}, magnitude {own.shakemap.magnitude:g}."
    assert isinstance(own.shaking, Scenario | HazardModel)
    models = listed(dict.fromkeys(branch.name for branch in own.shaking.branches))
    if isinstance(own.shaking, Scenario):
        rupture = own.shaking.rupture
        place = f"longitude {rupture.lon:g}, latitude {rupture.lat:g} and a depth of {rupture.depth:g} km"
        return f"Magnitude {rupture.magnitude:g} at {place}, by {models}.{ground}"
    return f"A catalogue from {listed(source.name for source in own.shaking.sources)}, by {models}.{ground}"


def _scatter(section: RegionSection) -> str:
    if section.shaking == "median":
        return "It is taken at its median."
    scatter = section.scatter
    between = "independent" if scatter.correlation == "none" else "correlated as in Jayaram and Baker 2009"
    between = f"correlated over {scatter.range:g} km" if scatter.range else between
    events = section.catalogue.events if section.catalogue else 0
    count = f"Each of {events:,} earthquakes has one field" if events else f"There are {section.fields:,} fields"
    return f"{count}, with a term for the whole earthquake and one for each site, {between}."
