"""The stages of a study, in order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quakerisk.core.errors import warn
from quakerisk.response.demand_file import canonical_kind
from quakerisk.risk.annual import level_rates
from quakerisk.study.findings import Findings
from quakerisk.study.inputs import Inputs
from quakerisk.study.loss_schema import DamageSection
from quakerisk.study.region.stage import run_region
from quakerisk.study.runner import Runner
from quakerisk.study.stages.analyses import Analyst, Shaking
from quakerisk.study.stages.collapse import counted, fit_cloud, observations, run_collapse
from quakerisk.study.stages.demands import list_analyses
from quakerisk.study.stages.epistemic.collapse import FittedRuns
from quakerisk.study.stages.epistemic.stage import Evidence, run_epistemic
from quakerisk.study.stages.evacuation import earthquakes, run_evacuations, samples_of, with_onsets
from quakerisk.study.stages.hazard import run_hazard
from quakerisk.study.stages.losses import add_losses
from quakerisk.study.stages.methods import run_methods
from quakerisk.study.stages.motions import list_motions, match_levels, motion_files
from quakerisk.study.stages.propagation import Assessment, Propagation
from quakerisk.study.stages.replay import run_replay
from quakerisk.study.stages.response import by_level, demands_of, run_response
from quakerisk.study.stages.risk import run_risk
from quakerisk.study.stages.sampling import Sampling, for_target
from quakerisk.study.stages.scenario import run_scenario
from quakerisk.study.stages.strategies import run_strategies
from quakerisk.study.stages.structure import check_stick, prepare_structure
from quakerisk.study.stages.upgrades import run_upgrades
from quakerisk.study.stripes import make_stripe
from quakerisk.study.uncertainty_schema import UncertaintySection


def with_matched_motions(inputs: Inputs, runner: Runner) -> Inputs:
    if not (inputs.study.motions and inputs.study.motions.method == "match" and inputs.imt):
        return inputs
    return replace(inputs, levels=match_levels(inputs.levels, inputs.imt.period, runner))


def exported_motions(inputs: Inputs) -> dict[str, str]:
    section = inputs.study.motions
    if not (section and section.levels and section.export):
        return {}
    return motion_files(inputs.levels, "matched" if section.method == "match" else "scaled")


def run_stages(inputs: Inputs, runner: Runner) -> Findings:
    study, findings = inputs.study, Findings()
    if inputs.hazard:
        run_hazard(study.hazard, inputs.hazard, inputs.intensities, runner, findings)
    if inputs.region:
        run_region(study, inputs.region, runner, findings)
    list_motions(inputs.levels, findings)
    list_analyses(inputs.analyses, inputs.stripes, findings)
    shakings, between = _run_structure(inputs, runner, findings)
    fitted = _run_collapse(inputs, shakings, between, findings)
    evidence = Evidence(_run_losses(inputs, shakings, fitted, runner, findings), fitted)
    _run_evacuation(inputs, shakings, runner, evidence, findings)
    for vulnerability in inputs.vulnerabilities:
        findings.add_outcome(vulnerability, [0.0] * vulnerability.im.size)
    if study.hazard.scenario:
        run_scenario(study.hazard.scenario, findings)
    if inputs.curve:
        deviations = run_epistemic(inputs, inputs.curve, evidence, findings)
        with runner.timed("Risk"):
            run_risk(inputs.curve, study, deviations, findings)
    return findings


def _run_structure(inputs: Inputs, runner: Runner, findings: Findings) -> tuple[list[Shaking], list[Shaking]]:
    study, section = inputs.study, inputs.study.structure
    if not (section and inputs.structure):
        return [], []
    structure, collapse = (
        prepare_structure(section, inputs.structure, runner, findings),
        study.damage and study.damage.collapse,
    )
    if not study.motions:
        return [], []
    felt = inputs.components.repair.inventory.demands if inputs.components else []
    limits = {canonical_kind(kind): limit for kind, limit in collapse.limits.items()} if collapse else {}
    analyst = Analyst(
        structure, felt, limits, section.failures == "collapse", section.histories, runner, bool(study.evacuation)
    )
    if section.fitted_stick:
        check_stick(analyst, inputs.structure, inputs.levels, section.checks, findings)
    shakings, between = run_response(
        analyst, inputs.levels, study.motions.method == "incremental", bool(collapse or inputs.counts), findings
    )
    if not study.motions.levels:
        fit_cloud(shakings, findings)
    return shakings, between


def _run_evacuation(
    inputs: Inputs, shakings: Sequence[Shaking], runner: Runner, evidence: Evidence, findings: Findings
) -> None:
    study, section, drill = inputs.study, inputs.study.evacuation, inputs.drill
    if not (section and drill):
        return
    cases = with_onsets(section, drill, earthquakes(shakings, inputs.components, section.runs, study.seed))
    usual = run_evacuations(drill, cases, runner, findings)
    if shakings:
        evidence.motions, evidence.runs = [(case.im, case.motion) for case in cases], samples_of(cases, usual)
    if section.strategies:
        run_strategies(study, section.strategies, drill, cases, usual, inputs.curve, runner, findings)
    if section.replay and drill.head_count:
        with runner.timed("Replay"):
            run_replay(section, section.replay, drill, inputs.levels if shakings else [], cases, findings)


def _run_collapse(
    inputs: Inputs, shakings: Sequence[Shaking], between: Sequence[Shaking], findings: Findings
) -> FittedRuns | None:
    """Return the fit, if the study asks for one to be used."""
    study, runs = inputs.study, [(own.im, own.motion, own.collapsed) for own in shakings]
    runs += [(own.im, name, name in own.fallen) for own in inputs.stripes for name in (*own.records, *own.fallen)]
    incremental = study.motions and study.motions.method == "incremental" and not inputs.counts
    rising = [*shakings, *between] if incremental else []
    fit = run_collapse(study.collapse_fragility, inputs.counts or counted(runs), rising, inputs.curve, findings)
    if not (fit and study.collapse_fragility):
        return None
    return FittedRuns(fit, *observations(inputs.counts, runs, rising), study.seed)


def _run_losses(
    inputs: Inputs, shakings: Sequence[Shaking], fitted: FittedRuns | None, runner: Runner, findings: Findings
) -> tuple[Propagation, Assessment] | None:
    study, damage = inputs.study, inputs.study.damage
    if not (damage and inputs.losses):
        return None
    models = [inputs.losses, *inputs.upgrades]
    if fitted:
        models = [replace(own, collapse=fitted.fragility, counts_collapses=False) for own in models]
    model, sampling = models[0], _sampling(inputs, damage, shakings)
    rates = level_rates(inputs.curve, np.array([own.im for own in sampling.stripes])) if inputs.curve else None
    section = study.uncertainty or UncertaintySection(compare=False)
    samples = bool(section.method == "monte-carlo" or section.compare or model.inspection or inputs.upgrades)
    if damage.target_error and samples:
        sampling = for_target(damage.target_error, model, sampling, rates, runner)
    elif damage.target_error:
        warn("target_error was not used, since no result is found by Monte Carlo.")
    propagation = Propagation(section.method, sampling, samples, runner)
    assessment = propagation.assess("Losses", model)
    with runner.timed("Losses"):
        add_losses(assessment, sampling.stripes, findings)
    if study.uncertainty:
        run_methods(propagation, assessment, section.compare, rates, findings)
    if inputs.upgrades and inputs.curve:
        run_upgrades(study, inputs.curve, model, assessment.sampled, models[1:], sampling, runner, findings)
    return propagation, assessment


def _sampling(inputs: Inputs, damage: DamageSection, shakings: Sequence[Shaking]) -> Sampling:
    if not (levels := by_level(shakings)):
        return Sampling(inputs.stripes, [damage.realizations] * len(inputs.stripes), inputs.study.seed)
    stripes = [
        make_stripe(im, demands_of(runs), damage, [own.collapsed for own in runs], [own.motion for own in runs])
        for im, runs in levels.items()
    ]
    return Sampling(stripes, [damage.realizations * len(runs) for runs in levels.values()], inputs.study.seed)
