"""What the results rest on: the inputs as they were understood, and the assumptions."""

from collections import Counter
from collections.abc import Iterator

from quakerisk.core.settings import Settings
from quakerisk.damage.inventory import Inventory
from quakerisk.evacuation import Weibull
from quakerisk.report.blocks import Listing, Section
from quakerisk.report.wording import heading, number, outcomes_of
from quakerisk.response import Stick
from quakerisk.response.demands import DEMAND_UNITS
from quakerisk.study.inputs import Inputs, occupants
from quakerisk.study.results import Results


def assumptions(inputs: Inputs) -> Iterator[str]:
    if any(motion.simulated for level in inputs.levels for motion in level.motions):
        yield (
            "The ground motions are simulated, not recorded. They suit a demonstration; for a decision, "
            "use records chosen for the site."
        )
    if inputs.scene and inputs.components:
        yield (
            "Injury, panic and their effect on evacuation follow the stress and health rules of Poulos et al. "
            "2017. These are "
            "the authors' assumptions, not measurements. Injured means hit by a falling partition or ceiling panel."
        )
    if inputs.stick:
        yield "The structure is a shear building with no torsion, P-delta or loss of strength. It cannot collapse" + (
            ", and repair covers only the plan's partitions and ceilings." if inputs.components else "."
        )
    if inputs.curve and (inputs.components or inputs.vulnerabilities):
        yield (
            "Earthquakes arrive independently at a constant rate, and the building is repaired after each. "
            "Aftershocks are left out."
        )


def inputs_section(inputs: Inputs, results: Results) -> Section:
    listings = [Listing("The study", (), list(_overview(inputs, results)), labels=2)]
    if inputs.stick:
        listings.append(_storeys(inputs.stick))
    if inputs.components:
        listings.append(_components(inputs.components.repair.inventory))
    return Section("Inputs, as they were understood", listings=listings)


def record_section(inputs: Inputs, results: Results) -> Section:
    listings = []
    if inputs.scene:
        groups = [inputs.scene.behaviour, inputs.scene.crowd]
        listings.append(
            Listing("Evacuation settings", ("Key", "Meaning", "Value"), [r for g in groups for r in _settings(g)], 2)
        )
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
            else number(value)
        )
        yield name, field.description or "", text + " (changed)" * (value != field.default)


def _drawn(value: float | Weibull, unit: str) -> str:
    if isinstance(value, Weibull):
        return f"Weibull with shape {value.shape:g} and scale {value.scale:g} {unit}"
    return f"{value:g} {unit}"


def _overview(inputs: Inputs, results: Results) -> Iterator[tuple[str, str]]:
    study = inputs.study
    if inputs.curve and study.hazard.curve:
        im, name = inputs.curve.im, inputs.imt.name if inputs.imt else "The intensity"
        yield "Hazard", f"{name} at {im.size} points from {im[0]:g} to {im[-1]:g} g, from {study.hazard.curve.name}."
    if study.motions and inputs.imt:
        motions = results["motions"]
        kind = "simulated" if motions.simulated.any() else "recorded"
        how = "as recorded"
        if study.motions.levels:
            how = f"scaled to {len(inputs.levels)} levels by factors of up to {number(motions.scale_factor.max(), 2)}"
        span = f"{inputs.imt.name} from {number(motions.im.min())} to {number(motions.im.max())} g"
        yield "Motions", f"{len(motions)} motions from {motions.motion.nunique()} {kind} pairs, {how}; {span}."
    if inputs.stick:
        periods = ", ".join(map(number, inputs.stick.periods[:3]))
        strength = (
            f"It yields at {inputs.stick.strength:.0%} of its weight, "
            f"and is {number(100 * inputs.stick.damping)}% damped."
        )
        yield (
            "Structure",
            f"A {inputs.stick.storeys}-storey bilinear shear building with periods of {periods} s. {strength}",
        )
    if study.damage:
        libraries = ", ".join(source if isinstance(source, str) else source.name for source in study.damage.library)
        yield "Damage", f"{study.damage.realizations:,} realizations for each motion, with the library {libraries}."
    if inputs.scene and study.evacuation:
        plan, section = inputs.scene.plan, study.evacuation
        counts = Counter(feature.kind for feature in plan.features)
        area = sum(plan.union("walkable", floor=floor).area for floor in plan.floors)
        parts = ", ".join(
            f"{counts[k]} {k}{'s' * (counts[k] != 1)}" for k in ("exit", "stair", "partition", "ceiling") if counts[k]
        )
        yield "Plan", f"{len(plan.floors)} floor{'s' * (len(plan.floors) > 1)} with {number(area)} m² in all; {parts}."
        runs = f"{section.runs:,} runs {'for each motion' if inputs.levels else 'of a drill'}"
        people = f"Delay: {_drawn(section.delay, 's')}. Speed: {_drawn(section.speed, 'm/s')}."
        yield "People", f"{occupants(study):,}, placed at random; {runs}. {people}"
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


def _storeys(stick: Stick) -> Listing:
    columns = stick.height, stick.mass / 1e3, stick.stiffness / 1e6, stick.yield_force / 1e3, 100 * stick.hardening
    rows = [[storey, *(number(value, 4) for value in row)] for storey, row in enumerate(zip(*columns, strict=True), 1)]
    return Listing(
        "Storeys", ("Storey", "Height (m)", "Mass (t)", "Stiffness (MN/m)", "Yield force (kN)", "Hardening (%)"), rows
    )


def _components(inventory: Inventory) -> Listing:
    rows = []
    for component in inventory.components:
        fragility = component.fragility
        scale, unit = (100, "%") if DEMAND_UNITS[fragility.kind] == "ratio" else (1, DEMAND_UNITS[fragility.kind])
        medians = ", ".join(number(scale * limit.median) for limit in fragility.limit_states)
        dispersions = ", ".join(number(limit.dispersion) for limit in fragility.limit_states)
        rows.append([component.id, fragility.kind, f"{medians} {unit}", dispersions, component.blocks[0].size])
    note = "PID is storey drift, and PFA is floor acceleration."
    return Listing("Components", ("Component", "Demand", "Median capacities", "Dispersions", "Blocks"), rows, 2, note)
