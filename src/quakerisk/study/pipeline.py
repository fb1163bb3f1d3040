"""The stages of a study, in order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quakerisk.damage.fragility import LimitState
from quakerisk.response import CollapseFragility
from quakerisk.response.collapse_file import Counts
from quakerisk.response.demand_file import canonical_kind
from quakerisk.study.findings import Findings
from quakerisk.study.inputs import Inputs
from quakerisk.study.runner import Runner
from quakerisk.study.stages.analyses import Analyst, Shaking
from quakerisk.study.stages.collapse import fit_cloud, run_collapse
from quakerisk.study.stages.demands import list_analyses
from quakerisk.study.stages.evacuation import earthquakes, run_evacuations, with_onsets
from quakerisk.study.stages.hazard import run_hazard
from quakerisk.study.stages.losses import Sampling, run_losses
from quakerisk.study.stages.motions import list_motions, match_levels, motion_files
from quakerisk.study.stages.replay import run_replay
from quakerisk.study.stages.response import by_level, demands_of, run_response
from quakerisk.study.stages.risk import run_risk
from quakerisk.study.stages.scenario import run_scenario
from quakerisk.study.stages.strategies import run_strategies
from quakerisk.study.stages.structure import check_stick, prepare_structure
from quakerisk.study.stages.upgrades import run_upgrades
from quakerisk.study.stripes import make_stripe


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
    list_motions(inputs.levels, findings)
    list_analyses(inputs.analyses, inputs.stripes, findings)
    shakings, between = _run_structure(inputs, runner, findings)
    fragility = _run_collapse(inputs, shakings, between, findings)
    _run_losses(inputs, shakings, fragility if study.collapse_fragility else None, runner, findings)
    _run_evacuation(inputs, shakings, runner, findings)
    for vulnerability in inputs.vulnerabilities:
        findings.add_outcome(vulnerability, [0.0] * vulnerability.im.size)
    if study.hazard.scenario:
        run_scenario(study.hazard.scenario, findings)
    if inputs.curve:
        with runner.timed("Risk"):
            run_risk(inputs.curve, study, findings)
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


def _run_evacuation(inputs: Inputs, shakings: Sequence[Shaking], runner: Runner, findings: Findings) -> None:
    study, section, drill = inputs.study, inputs.study.evacuation, inputs.drill
    if not (section and drill):
        return
    cases = with_onsets(section, drill, earthquakes(shakings, inputs.components, section.runs, study.seed))
    usual = run_evacuations(drill, cases, runner, findings)
    if section.strategies:
        run_strategies(study, section.strategies, drill, cases, usual, inputs.curve, runner, findings)
    if section.replay and drill.head_count:
        with runner.timed("Replay"):
            run_replay(section, section.replay, drill, inputs.levels if shakings else [], cases, findings)


def _run_collapse(
    inputs: Inputs, shakings: Sequence[Shaking], between: Sequence[Shaking], findings: Findings
) -> CollapseFragility | None:
    rows = [(im, sum(own.collapsed for own in runs), len(runs)) for im, runs in by_level(shakings).items()]
    rows += [
        (own.im, len(runs) - len(own.analyses), len(runs))
        for own, runs in zip(inputs.stripes, inputs.analyses, strict=True)
    ]
    counts, motions = inputs.counts or Counts(*np.reshape(rows, (-1, 3)).T), inputs.study.motions
    rising = [*shakings, *between] if motions and motions.method == "incremental" and not inputs.counts else []
    return run_collapse(inputs.study.collapse_fragility, counts, rising, inputs.curve, findings)


def _run_losses(
    inputs: Inputs, shakings: Sequence[Shaking], fit: CollapseFragility | None, runner: Runner, findings: Findings
) -> None:
    study, damage = inputs.study, inputs.study.damage
    if not (damage and inputs.losses):
        return
    models = [inputs.losses, *inputs.upgrades]
    if fit:
        models = [
            replace(own, collapse=LimitState(fit.median, fit.dispersion), counts_collapses=False) for own in models
        ]
    stripes, counts = inputs.stripes, [damage.realizations] * len(inputs.stripes)
    if levels := by_level(shakings):
        stripes = [
            make_stripe(im, demands_of(runs), damage, [own.collapsed for own in runs]) for im, runs in levels.items()
        ]
        counts = [damage.realizations * len(runs) for runs in levels.values()]
    sampling = Sampling(stripes, counts, study.seed)
    losses = run_losses(models[0], sampling, runner, findings)
    if inputs.upgrades and inputs.curve:
        run_upgrades(study, inputs.curve, models[0], losses, models[1:], sampling, runner, findings)
