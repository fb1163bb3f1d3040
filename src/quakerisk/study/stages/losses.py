"""Damage, repair, tags, deaths and downtime at each intensity."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from quakerisk.consequences.component_losses import structural_groups
from quakerisk.consequences.downtime import trade_names
from quakerisk.consequences.inspection import STAGES, TAGS
from quakerisk.consequences.loss_model import COLLAPSED, REPAIRED, STATES, LossModel, Stripe
from quakerisk.consequences.losses import Losses
from quakerisk.core.errors import listed, warn
from quakerisk.core.outcome import Outcome
from quakerisk.risk import Vulnerability
from quakerisk.study.findings import Findings
from quakerisk.study.stages.propagation import Assessment
from quakerisk.study.stages.sampling import strata

_FALL = 0.5  # of the mean at the level below
_CONTRADICTION = 0.2  # between two chances of collapse
_FEWEST_EXPECTED = 10  # collapses among the realizations of the strongest level


def add_losses(assessment: Assessment, stripes: Sequence[Stripe], findings: Findings) -> None:
    model, sampled = assessment.model, assessment.sampled
    for row, outcome in enumerate(model.outcomes):
        if not (sampled or assessment.is_integrated(outcome.name)):
            warn(
                f"{outcome.label} is left out, since only Monte Carlo gives it. Set compare = true under [uncertainty]."
            )
        elif assessment.lacks_replacement(outcome.name):
            key = f"replacement_{'time' if outcome.name.startswith('repair_time') else outcome.name}"
            warn(
                f"{outcome.label} is left out: the building is sometimes replaced, "
                f"and {key} is not set under [building]."
            )
        else:
            _add_outcome(assessment, outcome, stripes, findings)
            for stripe, own in zip(stripes, assessment.sums(outcome.name), strict=True):
                _add_parts(model, row, stripe.im, own, findings)
    for stripe, own in zip(stripes, assessment.sums("collapse"), strict=True):
        _check_collapses(model, stripe, own)
        findings.add("damage", ((stripe.im, *row) for row in _damage(model, own) if len(stripe.analyses)))
    for stripe, own in zip(stripes, sampled, strict=False):
        findings.add("realizations", [(stripe.im, own.samples.shape[1])])
        _add_tags(model, stripe.im, own, findings)
        _add_downtime(model, stripe.im, own, findings)
    relied_on = sampled and (model.inspection or not assessment.moments)
    if relied_on and model.can_collapse and (count := sampled[-1].by_state[-1, COLLAPSED]) < _FEWEST_EXPECTED:
        warn(
            f"only {count:g} realizations collapse at the highest level, too few to rely on. "
            "Add realizations or stronger levels."
        )


def _add_outcome(assessment: Assessment, outcome: Outcome, stripes: Sequence[Stripe], findings: Findings) -> None:
    if assessment.is_integrated(outcome.name):
        im, distributions = np.array([own.im for own in stripes]), tuple(assessment.distributions(outcome.name))
        findings.add_outcome(Vulnerability(outcome, im, distributions), [0.0] * im.size)
    else:
        levels = zip(stripes, assessment.samples(outcome.name), strict=True)
        findings.add_samples(outcome, {stripe.im: strata(stripe, sample) for stripe, sample in levels})
    steps = zip(stripes[1:], pairwise(findings.vulnerabilities[-1].means), strict=True)
    falls = [f"{stripe.im:.3g} g" for stripe, (low, high) in steps if high < _FALL * low]
    if falls and outcome.name == "repair_cost":
        warn(f"the mean repair cost falls sharply on reaching {listed(falls)}. Check each level's im and its analyses.")


def _check_collapses(model: LossModel, stripe: Stripe, losses: Losses) -> None:
    chance = losses.by_state[-1, COLLAPSED] / losses.samples.shape[1]
    if (
        model.collapse
        and not len(stripe.analyses)
        and (model.collapse_demand or model.collapse.probability(np.array(stripe.im)) < 1 - _CONTRADICTION)
    ):
        warn(
            f"at {stripe.im:g} g every analysis collapsed, so collapse is taken as certain there, "
            "whatever the fragility says."
        )
    if model.collapse and stripe.collapsed > chance + _CONTRADICTION:
        warn(
            f"at {stripe.im:.3g} g, {stripe.collapsed:.0%} of the analyses collapsed, but the fragility, "
            f"which is used, gives {chance:.1%}."
        )


def _add_parts(model: LossModel, row: int, im: float, losses: Losses, findings: Findings) -> None:
    """The parts of an outcome's mean. Replacement belongs to no component and no storey, and is a part of its own."""
    outcome, count = model.outcomes[row], losses.samples.shape[1]
    possible = True, bool(model.repair_limit or "Cost" in model.replacement), model.can_collapse
    by_state = {
        state: mean for state, mean, can in zip(STATES, losses.by_state[row] / count, possible, strict=True) if can
    }
    if len(by_state) > 1 and not outcome.yes_or_no:
        findings.add_split(outcome, "state", im, by_state)
    repairs = [own.name for own in model.repair.outcomes.values()]
    if outcome.name not in repairs:
        return
    index, replaced = (
        repairs.index(outcome.name),
        {state: mean for state, mean in by_state.items() if state != STATES[REPAIRED]},
    )
    by_component = dict(zip(model.parts, losses.by_part[index] / count, strict=True)) | replaced
    used = {group.location for _, group in model.repair.inventory.groups}
    by_location = {str(place): losses.by_location[index, place] / count for place in sorted(used)} | replaced
    for table, by, parts in (("components", "component", by_component), ("locations", "location", by_location)):
        findings.add(table, ((im, part, outcome.name, outcome.unit, mean) for part, mean in parts.items()))
        findings.add_split(outcome, by, im, parts)


def _damage(model: LossModel, losses: Losses) -> Iterator[tuple[str, int, int, float]]:
    """The expected share of each storey's quantity in each state, if the building stands."""
    at = 0
    for component in model.repair.inventory.components:
        size = len(component.groups) * component.fragility.states
        exceedance = losses.exceedance[at : at + size].reshape(len(component.groups), -1) / losses.samples.shape[1]
        shares, at = np.clip(-np.diff(exceedance, prepend=1.0, append=0.0), 0, 1), at + size
        locations = np.array([group.location for group in component.groups])
        quantities = np.array([sum(group.blocks) for group in component.groups])
        for location in sorted(set(locations.tolist())):
            weights = quantities * (locations == location)
            for state, share in enumerate(weights @ shares / weights.sum()):
                yield component.id, location, state, share


def _add_tags(model: LossModel, im: float, losses: Losses, findings: Findings) -> None:
    if not model.inspection:
        return
    count = losses.samples.shape[1]
    findings.add(
        "tags", ((im, STAGES[stage], TAGS[tag], number / count) for (stage, tag), number in np.ndenumerate(losses.tags))
    )
    causes: dict[tuple[str, int, str], float] = defaultdict(float)
    for (component, location, exterior), number in zip(structural_groups(model), losses.causes, strict=True):
        key = component, location, "exterior" if exterior else "interior"
        causes[key] = max(causes[key], number / count)
    findings.add("tag_causes", ((im, *key, chance) for key, chance in causes.items()))


def _add_downtime(model: LossModel, im: float, losses: Losses, findings: Findings) -> None:
    if not model.downtime:
        return
    parts = zip(("mobilisation", "repair", "replacement"), losses.downtime / losses.samples.shape[1], strict=True)
    findings.add("downtime", ((im, part, "days", mean) for part, mean in parts))
    if repaired := losses.by_state[-1, REPAIRED]:
        if losses.downtime[:2].sum() / repaired > model.downtime.replacement:
            warn(f"at {im:.3g} g, repair takes longer on average than replacement. More workers would shorten it.")
        start, finish = losses.schedule / repaired
        trades = trade_names(model.downtime)
        bars = (
            (storey, trade) for storey, trade in np.ndindex(start.shape) if finish[storey, trade] > start[storey, trade]
        )
        findings.add("schedule", ((im, bar[0] + 1, trades[bar[1]], "days", start[bar], finish[bar]) for bar in bars))
