"""Damage and its repair under each motion."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from quakerisk.consequences.repair import RepairModel, Repairs, sample_repairs
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import warn
from quakerisk.core.streams import stream_key
from quakerisk.damage.states import state_probabilities
from quakerisk.study.findings import Findings
from quakerisk.study.runner import Runner
from quakerisk.study.stages.response import Shaking


def _repair(model: RepairModel, demands: Floats, realizations: int, seed: int) -> Repairs:
    return sample_repairs(model, demands, realizations=realizations, seed=seed)


def run_repair(
    model: RepairModel, shakings: Sequence[Shaking], realizations: int, seed: int, runner: Runner, findings: Findings
) -> None:
    levels: dict[float, list[int]] = defaultdict(list)
    for index, shaking in enumerate(shakings):
        levels[shaking.im].append(index)
    peaks = np.array([shaking.envelopes.peaks for shaking in shakings])
    findings.add(
        "damage",
        (
            (im, component, location, state, probability)
            for im, indices in levels.items()
            for component, location, shares in state_probabilities(model.inventory, peaks[indices])
            for state, probability in enumerate(shares)
        ),
    )
    if not model.outcomes:
        warn("the library has no consequences for these components, so there is no repair cost.")
        return
    seeds = (int(stream_key(seed, "repair", shaking.im, shaking.motion)) for shaking in shakings)
    tasks = [(model, demands[None], realizations, own) for demands, own in zip(peaks, seeds, strict=True)]
    repairs = runner.map("Repair", _repair, Repairs, tasks)
    for row, outcome in enumerate(model.outcomes):
        findings.add_samples(outcome, {im: [repairs[i].totals[row] for i in indices] for im, indices in levels.items()})
        for im, indices in levels.items():
            means = np.mean([repairs[i].by_component[row] for i in indices], axis=0)
            shares = zip(model.inventory.components, means, strict=True)
            findings.add("components", ((im, c.id, outcome.name, outcome.unit, mean) for c, mean in shares))
