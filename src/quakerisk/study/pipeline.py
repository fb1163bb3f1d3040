"""The stages of a study, in order."""

from quakerisk.study.findings import Findings
from quakerisk.study.inputs import Inputs, occupants
from quakerisk.study.runner import Runner
from quakerisk.study.stages.evacuation import run_evacuations
from quakerisk.study.stages.repair import run_repair
from quakerisk.study.stages.response import list_motions, run_response
from quakerisk.study.stages.risk import run_risk


def run_stages(inputs: Inputs, runner: Runner) -> Findings:
    study, components, findings = inputs.study, inputs.components, Findings()
    if inputs.curve:
        points = zip(inputs.curve.im, inputs.curve.annual_rates, strict=True)
        findings.add("hazard", (("site", inputs.imt.name if inputs.imt else "", *point) for point in points))
    list_motions(inputs.levels, findings)
    felt = components.repair.inventory.demands if components else []
    shakings = run_response(inputs.stick, inputs.levels, felt, runner, findings) if inputs.stick else []
    if study.damage and components:
        run_repair(components.repair, shakings, study.damage.realizations, study.seed, runner, findings)
    if study.evacuation and inputs.scene:
        run_evacuations(
            study.evacuation, inputs.scene, occupants(study), components, shakings, study.seed, runner, findings
        )
    for vulnerability in inputs.vulnerabilities:
        findings.add_outcome(vulnerability, [0.0] * vulnerability.im.size)
    if inputs.curve:
        with runner.timed("Risk"):
            run_risk(inputs.curve, study, findings)
    return findings
