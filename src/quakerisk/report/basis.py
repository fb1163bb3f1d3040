"""What the results rest on: the inputs as they were understood, and the assumptions."""

from collections import Counter
from collections.abc import Iterator

from quakerisk.core.errors import listed
from quakerisk.core.settings import Settings
from quakerisk.evacuation import Weibull
from quakerisk.report.blocks import Listing, Section
from quakerisk.report.loss_basis import components_listing, loss_overview
from quakerisk.report.region_basis import region_assumptions, region_overview
from quakerisk.report.structure import sections_listing, storeys_listing, structure_assumption, structure_overview
from quakerisk.report.wording import heading, number, outcomes_of, percent
from quakerisk.response import Stick
from quakerisk.study.hazard_inputs import Hazard
from quakerisk.study.hazard_schema import HazardSection
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results


def assumptions(inputs: Inputs) -> Iterator[str]:
    if inputs.region:
        yield from region_assumptions(inputs.region)
    if any(motion.simulated for level in inputs.levels for motion in level.motions):
        yield (
            "The ground motions are simulated, not recorded. They suit a demonstration; for a decision, "
            "use records chosen for the site."
        )
    model = inputs.losses
    if inputs.components:
        yield (
            "Injury, panic and their effect on evacuation follow the stress and health rules of Poulos et al. 2017. "
            "These are the authors' assumptions, not measurements. Injured means hit by something that falls"
            + (
                "."
                if inputs.scene and inputs.scene.extensions.structural_damage
                else "; the structure itself always stands while people leave."
            )
        )
    if inputs.scene and (
        used := [name.replace("_", " ") for name, own in inputs.scene.extensions if own and name != "closures"]
    ):
        yield f"These extensions of the evacuation model rest on assumptions, not measurements: {', '.join(used)}."
    if inputs.structure and inputs.study.structure:
        yield structure_assumption(inputs.study.structure, inputs.structure)
    if model and not model.can_collapse:
        yield "The building cannot collapse in this study."
    if model:
        source = "inventory" if inputs.study.damage and inputs.study.damage.inventory else "plan"
        count = len(model.repair.inventory.components)
        yield f"Repair covers only the {count} kind{'s' * (count > 1)} of component in the {source}."
    if model and model.fatalities:
        yield (
            "Deaths come from collapse and from severe structural damage only, at a random hour. "
            "Published chances of death differ tenfold and more."
        )
    if model and model.downtime:
        yield (
            "Downtime lasts until every repair is done. Its delays are planning values from California, "
            "and utilities and finance are left out."
        )
    if inputs.curve and (model or inputs.vulnerabilities):
        yield (
            "Earthquakes arrive independently at a constant rate, and the building is repaired after each. "
            "Aftershocks are left out."
        )


def inputs_section(inputs: Inputs, results: Results) -> Section:
    listings = [Listing("The study", (), list(_overview(inputs, results)), labels=2)]
    if isinstance(inputs.structure, Stick):
        listings.append(storeys_listing(inputs.structure))
    if inputs.study.structure and inputs.study.structure.frame:
        listings.append(sections_listing(inputs.study.structure.frame))
    if inputs.losses and inputs.library:
        listings.append(components_listing(inputs.losses, inputs.library))
    return Section("Inputs, as they were understood", listings=listings)


def record_section(inputs: Inputs, results: Results) -> Section:
    listings = []
    if inputs.scene:
        rows = [row for group in (inputs.scene.behaviour, inputs.scene.crowd) for row in _settings(group)]
        for name, own in inputs.scene.extensions:
            rows += (
                [(f"{name}.{key}", meaning, value) for key, meaning, value in _settings(own)]
                if isinstance(own, Settings)
                else []
            )
        rows += [
            (f"closures.{name}", "Seconds from which it is shut", number(time))
            for name, time in inputs.scene.extensions.closures.items()
        ]
        listings.append(Listing("Evacuation settings", ("Key", "Meaning", "Value"), rows, 2))
    files = [(name, digest[:16]) for name, digest in results.record["inputs"].items()]
    listings.append(Listing("Files", ("File", "SHA-256, first 16 digits"), files))
    versions = ", ".join(f"{name} {version}" for name, version in results.record["versions"].items())
    paragraph = (
        f"Made with {versions}, and seed {results.record['seed']}. "
        "The full results are in the tables beside this report."
    )
    return Section("Record", [paragraph], listings=listings)


def _settings(settings: Settings) -> Iterator[tuple[str, str, str]]:
    for name, field in type(settings).model_fields.items():
        value = getattr(settings, name)
        text = (
            " to ".join(map(number, value))
            if isinstance(value, tuple)
            else "not set"
            if value is None
            else value
            if isinstance(value, str)
            else number(value)
        )
        yield name, field.description or "", text + " (changed)" * (value != field.default)


def _drawn(value: float | Weibull, unit: str) -> str:
    if isinstance(value, Weibull):
        return f"Weibull with shape {value.shape:g} and scale {value.scale:g} {unit}"
    return f"{value:g} {unit}"


def _hazard(section: HazardSection, hazard: Hazard) -> str:
    name = hazard.imt.name if hazard.imt else "the intensity"
    if not hazard.model:
        files = section.curve if isinstance(section.curve, list) else [section.curve]
        sites = dict.fromkeys(own.site for own in hazard.curves)
        where = "" if list(sites) == ["site"] else f", at {listed(sites)}"
        return (
            f"{len(hazard.curves)} curve{'s' * (len(hazard.curves) > 1)} from "
            f"{listed(file.name for file in files if file)}{where}. The study uses {name}."
        )
    site, count = hazard.sites[0], len(hazard.model.sources)
    where = (
        f"longitude {site.lon:g}, latitude {site.lat:g} and a Vs30 of {site.vs30:g} m/s"
        if len(hazard.sites) == 1
        else f"{len(hazard.sites)} sites"
    )
    cut = (
        f"Ground motion is cut at {section.truncation:g} standard deviations ({section.tails} "
        f"tail{'s' * (section.tails == 'both')})."
    )
    return f"{name} from {count} source{'s' * (count > 1)} within {section.max_distance:g} km, at {where}. {cut}"


def _overview(inputs: Inputs, results: Results) -> Iterator[tuple[str, str]]:
    study = inputs.study
    if inputs.region:
        yield from region_overview(inputs.region)
    if inputs.hazard:
        yield "Hazard", _hazard(study.hazard, inputs.hazard)
    if study.motions and inputs.imt:
        motions = results["motions"]
        kind = "simulated" if motions.simulated.any() else "recorded"
        how = "as recorded"
        if study.motions.levels:
            how = f"scaled to {len(inputs.levels)} levels by factors of up to {number(motions.scale_factor.max(), 2)}"
        if "targets" in results:
            spectrum = {"uhs": "uniform hazard", "cms": "conditional mean"}[study.motions.target]
            how += f", {'and matched to' if study.motions.method == 'match' else 'chosen by'} the {spectrum} spectrum"
        span = f"{inputs.imt.name} from {number(motions.im.min())} to {number(motions.im.max())} g"
        yield "Motions", f"{len(motions)} motions from {motions.motion.nunique()} {kind} pairs, {how}; {span}."
    if inputs.structure and study.structure:
        yield "Structure", structure_overview(study.structure, inputs.structure)
    if (fitted := study.collapse_fragility) and (file := fitted.counts or fitted.drifts):
        rule = f", in which a drift of {percent(fitted.limit)} is one" * bool(fitted.drifts)
        yield "Collapses", f"From {file.name}{rule}."
    yield from loss_overview(inputs, results)
    if inputs.drill and study.evacuation:
        plan, section = inputs.drill.scene.plan, study.evacuation
        counts = Counter(feature.kind for feature in plan.features)
        area = sum(plan.union("walkable", floor=floor).area for floor in plan.floors)
        parts = ", ".join(
            f"{counts[k]} {k}{'s' * (counts[k] != 1)}"
            for k in ("exit", "stair", "partition", "ceiling", "content", "member")
            if counts[k]
        )
        yield "Plan", f"{len(plan.floors)} floor{'s' * (len(plan.floors) > 1)} with {number(area)} m² in all; {parts}."
        runs = f"{section.runs:,} runs {'for each motion' if inputs.levels else 'of a drill'}"
        people = " ".join(
            f"{key.capitalize()}: "
            + (
                "from the table."
                if getattr(inputs.drill.occupants, key, None) is not None
                else f"{_drawn(getattr(section, key), unit)}."
            )
            for key, unit in (("delay", "s"), ("speed", "m/s"))
        )
        placed = f"as in {section.people.name}" if section.people else "placed at random"
        yield "People", f"{inputs.drill.head_count:,}, {placed}; {runs}. {people}"
    elif study.building.occupants is not None:
        yield "People", f"{study.building.occupants:,} at the peak."
    if "lifetime" in results:
        years = ", ".join(f"{years:g}" for years in study.risk.years)
        occupied = f" The building is occupied {study.building.occupied_fraction:.0%} of the time."
        human = any(outcome.needs_occupants for outcome in outcomes_of(results))
        yield (
            "Time",
            f"Lifetimes of {years} years; a discount rate of {number(100 * study.risk.discount_rate)}% a "
            f"year.{occupied * human}",
        )
    for vulnerability, given in zip(inputs.vulnerabilities, study.vulnerability, strict=True):
        outcome = vulnerability.outcome
        traits = (
            ("discounted", outcome.discounted),
            ("a count", outcome.whole),
            ("summed over earthquakes", outcome.additive),
        )
        words = ", ".join(f"{'' if holds else 'not '}{word}" for word, holds in traits)
        empty = ", and zero in an empty building" * outcome.needs_occupants
        yield (
            heading(outcome),
            f"Lognormal, in {outcome.unit}, at {vulnerability.im.size} levels from {given.file.name}. "
            f"It is {words}{empty}.",
        )
