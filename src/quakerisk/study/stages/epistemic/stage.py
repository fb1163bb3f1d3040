"""Every outcome's sources of uncertainty, gathered from the stages before."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, warn
from quakerisk.core.outcome import Outcome, named_outcome
from quakerisk.damage.fragility import LimitState
from quakerisk.hazard import HazardCurve
from quakerisk.risk import Distribution, Vulnerability, annual_risk
from quakerisk.risk.annual import level_rates
from quakerisk.risk.bootstrap import Bootstrap, half_profiles, scatter_of
from quakerisk.study.findings import Findings
from quakerisk.study.inputs import Inputs
from quakerisk.study.stages.epistemic import closed_forms
from quakerisk.study.stages.epistemic.bands import UncertainOutcome
from quakerisk.study.stages.epistemic.collapse import FittedRuns, capacity_scatter
from quakerisk.study.stages.epistemic.losses import LossSources
from quakerisk.study.stages.epistemic.sources import RECORDS, Factor, Source, UncertainHazard
from quakerisk.study.stages.propagation import Assessment, Propagation
from quakerisk.study.stages.sampling import summed_error
from quakerisk.study.uncertainty_inputs import check_records, too_few_records
from quakerisk.study.uncertainty_schema import UncertaintySection

_FEWEST_RUNS = 20  # in all, for the bootstrap of a fragility
_COLLAPSE_LEVELS = 400  # for a fragility by itself


@dataclass(eq=False)
class Evidence:
    """What the outcomes rest on. `runs` hold a sample for each of the `motions`, which are by intensity and name."""

    losses: tuple[Propagation, Assessment] | None = None
    fitted: FittedRuns | None = None
    motions: Sequence[tuple[float, str]] = ()
    runs: Mapping[Outcome, Mapping[float, Sequence[Floats]]] = field(default_factory=dict)

    @property
    def records(self) -> list[tuple[float, str]]:
        stripes = self.losses[0].sampling.stripes if self.losses else ()
        return [(own.im, name) for own in stripes for name in (*own.records, *own.fallen)] or list(self.motions)


def run_epistemic(inputs: Inputs, curve: HazardCurve, evidence: Evidence, findings: Findings) -> dict[str, float]:
    """Return the standard deviation of each annual mean for which some source of uncertainty is known."""
    section = inputs.study.uncertainty or UncertaintySection()
    vulnerabilities = [own for own in findings.vulnerabilities if own.im[0] > 0]
    alone = evidence.fitted if inputs.study.uncertainty and not evidence.losses else None
    if alone and all(own.outcome.name != "collapse" for own in vulnerabilities):
        vulnerabilities.append(_collapse_alone(alone.fragility, curve))
    else:
        alone = None
    if section.collapse and not (alone or evidence.losses):
        warn("collapse under [uncertainty] was not used, since no fragility fits the runs.")
    hazard = _hazard(inputs, curve, section)
    outcomes = {own.outcome.name: _outcome(own, inputs, section, hazard, evidence, findings) for own in vulnerabilities}
    for name, source in _sources(section, inputs.study.seed, evidence, alone, outcomes):
        outcomes[name].sources.append(source)
    if unknown := [
        name for name, own in outcomes.items() if not all(np.isfinite(s.scatter.left).all() for s in own.sources)
    ]:
        warn(
            f"there is no band for {listed(unknown)}: with other medians or records the building is sometimes "
            "replaced. Set what replacement takes under [building]."
        )
    outcomes = {name: own for name, own in outcomes.items() if name not in unknown}
    if inputs.study.uncertainty:
        _add_closed_forms(section, curve, evidence, alone, outcomes, findings)
    idle = _warn_of_doubts(inputs, list(outcomes.values()))
    return {name: own.add_tables(idle, findings) for name, own in outcomes.items() if set(own.names) - set(idle)}


def _warn_of_doubts(inputs: Inputs, outcomes: Sequence[UncertainOutcome]) -> list[str]:
    """Return the stated sources that change nothing."""
    stated = {name for own in outcomes for name in own.names if name in ("model", "fragility", "collapse")}
    if idle := sorted(name for name in stated if not any(own.feels(name) for own in outcomes)):
        warn(f"no outcome of this study can feel these sources, so they are in no band: {listed(idle)}.")
    if loose := [own.vulnerability.outcome.label for own in outcomes if own.unsettled]:
        warn(
            f"the records are too few to settle {listed(loose)}: a few of the bootstrap's replicates dominate the "
            "band, which says only that the result is very uncertain. Add records at the levels where harm begins."
        )
    lengths = dict.fromkeys(len(own) for own in inputs.analyses)
    if len(lengths) > 1 and any(RECORDS in own.names for own in outcomes):
        warn(
            f"the tables of demands have {listed(lengths)} rows, so those that differ are taken to be of other "
            "records. If they are the same ones, the band is too narrow: give every table every record's row."
        )
    return idle


def _collapse_alone(fragility: LimitState, curve: HazardCurve) -> Vulnerability:
    im = np.geomspace(curve.im[0], curve.im[-1], _COLLAPSE_LEVELS)
    distributions = tuple(Distribution.of([0, 1], [1 - chance, chance]) for chance in fragility.probability(im))
    return Vulnerability(named_outcome("collapse"), im, distributions)


def _hazard(inputs: Inputs, curve: HazardCurve, section: UncertaintySection) -> UncertainHazard:
    if inputs.hazard_dispersions is not None:
        return UncertainHazard.of_fractiles(curve, inputs.hazard_dispersions)
    return UncertainHazard(curve, inputs.hazard.alternatives if inputs.hazard else [], section.hazard)


def _outcome(
    vulnerability: Vulnerability,
    inputs: Inputs,
    section: UncertaintySection,
    hazard: UncertainHazard,
    evidence: Evidence,
    findings: Findings,
) -> UncertainOutcome:
    outcome, factor = vulnerability.outcome, Factor()
    occupied = inputs.study.building.occupied_fraction if outcome.needs_occupants else 1.0
    rates = occupied * level_rates(hazard.curve, vulnerability.im)
    error = float(np.linalg.norm(rates * findings.errors.get(outcome.name, 0.0)))
    if vulnerability in inputs.vulnerabilities:  # a table gives means, which stay what they are
        factor = Factor("vulnerability", float(np.exp(-(section.vulnerability**2) / 2)), section.vulnerability)
    elif evidence.losses and outcome in (assessment := evidence.losses[1]).model.outcomes:
        factor = Factor("cost", 1.0, section.cost * (outcome.name == "repair_cost"))
        if not assessment.is_integrated(outcome.name):
            error = summed_error(evidence.losses[0].sampling.stripes, assessment.samples(outcome.name), rates)
    highest = annual_risk(hazard.curve, vulnerability, occupied_fraction=occupied).highest
    return UncertainOutcome(vulnerability, rates, hazard.scatter(vulnerability.im, occupied), factor, error, highest)


def _bootstrap(section: UncertaintySection, seed: int, evidence: Evidence) -> tuple[Bootstrap | None, str]:
    """With the cause, if the demands have too few records for it. The fitted fragility's runs are judged apart."""
    counts, fitted = Counter(im for im, _ in evidence.records), evidence.fitted
    if section.records is False or not (counts or fitted):
        return None, ""
    if section.records:
        check_records(counts)
    if fitted and (total := round(fitted.runs[2].sum())) < _FEWEST_RUNS:
        cause = f"a bootstrap of the collapse fragility needs {_FEWEST_RUNS} or more runs, but there are {total}"
        if section.records:
            raise InputError(f"{cause}.", "Add runs, or set records = false.", place="uncertainty.records")
        return None, cause
    cause = too_few_records(counts)
    names = [name for _, name in evidence.records] + list(fitted.records if fitted else ())
    return (Bootstrap.of(names or [""], seed) if fitted or not cause else None), cause


def _sources(
    section: UncertaintySection,
    seed: int,
    evidence: Evidence,
    alone: FittedRuns | None,
    outcomes: Mapping[str, UncertainOutcome],
) -> Iterator[tuple[str, Source]]:
    bootstrap, too_few = _bootstrap(section, seed, evidence)
    if evidence.losses:
        grids = {o.name: outcomes[o.name].values for o in evidence.losses[1].model.outcomes if o.name in outcomes}
        losses = LossSources(*evidence.losses, grids, evidence.fitted)
        yield from losses.of_medians(section)
        if bootstrap:
            yield from losses.of_fitted_runs(bootstrap) if too_few else losses.of_records(bootstrap)
    if alone:
        im = outcomes["collapse"].vulnerability.im
        if section.collapse:
            scatter = capacity_scatter(alone.fragility, im, im, section.collapse, np.ones((im.size, 1)))
            yield "collapse", Source.named("collapse", scatter)
        if bootstrap:
            changes = np.repeat(alone.changes(bootstrap, im)[..., None, None], 2, axis=2)
            yield "collapse", Source.named(RECORDS, scatter_of(changes))
    for outcome, samples in evidence.runs.items() if bootstrap and not too_few else ():
        assert bootstrap
        changes = np.array(
            [_of_runs(evidence, bootstrap, *level, outcomes[outcome.name].values) for level in samples.items()]
        )
        yield outcome.name, Source.named(RECORDS, scatter_of(changes))
    if too_few and (evidence.fitted or any(own.names for own in outcomes.values())):
        but = ", except in the collapse fragility" * bool(bootstrap)
        warn(f"the bands leave out what other records would give{but}: {too_few}.")


def _of_runs(evidence: Evidence, bootstrap: Bootstrap, im: float, runs: Sequence[Floats], values: Floats) -> Floats:
    motion, run = np.indices(np.shape(runs)).reshape(2, -1)
    names = [name for level, name in evidence.motions if level == im]
    return bootstrap.of_mean(names, half_profiles(np.ravel(runs), motion, run % 2, values))


def _add_closed_forms(
    section: UncertaintySection,
    curve: HazardCurve,
    evidence: Evidence,
    alone: FittedRuns | None,
    outcomes: Mapping[str, UncertainOutcome],
    findings: Findings,
) -> None:
    model = evidence.losses[1].model if evidence.losses else None
    fragility = alone.fragility if alone else model.collapse if model and not model.collapse_demand else None
    if fragility and "collapse" in outcomes:
        closed_forms.add_collapse(outcomes["collapse"], curve, fragility, section.collapse, findings)
    if "repair_cost" in outcomes:
        closed_forms.add_exceedance(outcomes["repair_cost"], curve, findings)
