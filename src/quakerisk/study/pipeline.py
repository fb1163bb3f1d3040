"""The stages of a study, in order."""

from collections.abc import Sequence
from dataclasses import replace

from quakerisk.study.findings import Findings
from quakerisk.study.inputs import Inputs, occupants
from quakerisk.study.runner import Runner
from quakerisk.study.stages.demands import list_analyses
from quakerisk.study.stages.evacuation import run_evacuations
from quakerisk.study.stages.hazard import run_hazard
from quakerisk.study.stages.losses import Sampling, run_losses
from quakerisk.study.stages.motions import list_motions, match_levels, motion_files
from quakerisk.study.stages.response import Shaking, demands_by_level, run_response
from quakerisk.study.stages.risk import run_risk
from quakerisk.study.stages.scenario import run_scenario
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
    study, components, findings = inputs.study, inputs.components, Findings()
    if inputs.hazard:
        run_hazard(study.hazard, inputs.hazard, inputs.intensities, runner, findings)
    list_motions(inputs.levels, findings)
    list_analyses(inputs.analyses, inputs.stripes, findings)
    felt = components.repair.inventory.demands if components else []
    limited = bool(study.damage and study.damage.collapse)
    shakings = run_response(inputs.stick, inputs.levels, felt, limited, runner, findings) if inputs.stick else []
    _run_losses(inputs, shakings, runner, findings)
    if study.evacuation and inputs.scene:
        run_evacuations(
            study.evacuation, inputs.scene, occupants(study), components, shakings, study.seed, runner, findings
        )
    for vulnerability in inputs.vulnerabilities:
        findings.add_outcome(vulnerability, [0.0] * vulnerability.im.size)
    if study.hazard.scenario:
        run_scenario(study.hazard.scenario, findings)
    if inputs.curve:
        with runner.timed("Risk"):
            run_risk(inputs.curve, study, findings)
    return findings


def _run_losses(inputs: Inputs, shakings: Sequence[Shaking], runner: Runner, findings: Findings) -> None:
    study, damage = inputs.study, inputs.study.damage
    if not (damage and inputs.losses):
        return
    stripes, counts = inputs.stripes, [damage.realizations] * len(inputs.stripes)
    if shakings:
        by_level = demands_by_level(shakings)
        stripes = [make_stripe(im, demands, damage) for im, demands in by_level.items()]
        counts = [damage.realizations * len(demands) for demands in by_level.values()]
    sampling = Sampling(stripes, counts, study.seed)
    losses = run_losses(inputs.losses, sampling, runner, findings)
    if inputs.upgrades and inputs.curve:
        run_upgrades(study, inputs.curve, inputs.losses, losses, inputs.upgrades, sampling, runner, findings)
