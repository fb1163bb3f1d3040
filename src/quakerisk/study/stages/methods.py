"""The three ways of propagating uncertainty side by side, and what each assumed."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from quakerisk.consequences.moments.assumptions import assumptions
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import listed, warn
from quakerisk.core.outcome import Outcome
from quakerisk.study.findings import Findings, mean_error
from quakerisk.study.stages.propagation import Assessment, Propagation
from quakerisk.study.stages.sampling import strata, summed_error
from quakerisk.study.uncertainty_schema import Method

STAGES = {"monte-carlo": "Losses", "direct": "Direct integration", "fosm": "FOSM"}
_STANDARD_ERRORS = 4
_FAILURE = 0.1  # of a level's mean, left out by first order


def run_methods(
    propagation: Propagation, chosen: Assessment, compare: bool, rates: Floats | None, findings: Findings
) -> None:
    model, stripes = chosen.model, propagation.sampling.stripes
    fates = [outcome for outcome in model.outcomes if outcome.name in ("collapse", "irreparable")]
    for method in get_args(Method) if compare else [propagation.method]:
        if method == propagation.method:
            own = chosen
        elif method == "monte-carlo":
            own = Assessment(model, chosen.sampled)
        else:
            own = replace(propagation, method=method, samples=False).assess(STAGES[method], model)
        if own.moments:
            said = assumptions(model, own.moments, first_order=method == "fosm")
            findings.add("method_assumptions", ((method, text) for text in said))
        for outcome in (o for o in (*model.repair.outcomes.values(), *fates) if not own.lacks_replacement(o.name)):
            names, samples = (outcome.name, outcome.unit), [] if own.moments else own.samples(outcome.name)
            mean, std = np.array([(d.mean, d.std) for d in own.distributions(outcome.name)]).T
            errors = [mean_error(strata(*pair)) for pair in zip(stripes, samples, strict=False)] or 0 * mean
            levels = zip(stripes, mean, std, errors, strict=True)
            findings.add("methods", ((method, stripe.im, *names, *numbers) for stripe, *numbers in levels))
            if rates is not None:  # Eqs. 19 and 20; earthquakes are Poisson, so nothing is subtracted
                error = summed_error(stripes, samples, rates) if samples else 0.0
                findings.add(
                    "annual_methods", [(method, *names, rates @ mean, math.sqrt(rates @ (mean**2 + std**2)), error)]
                )
    if chosen.moments and chosen.sampled:
        _warn_of_differences(propagation, chosen, [*list(model.repair.outcomes.values())[:1], *fates])
    if propagation.method == "fosm" and chosen.moments:
        left_out, mean = chosen.moments.curvature[:, 0], chosen.moments.moments[:, 0, 0].sum(axis=1)
        if failing := [
            f"{own.im:.3g}" for own, fails in zip(stripes, abs(left_out) > _FAILURE * mean, strict=True) if fails
        ]:
            warn(
                f"FOSM is off by more than about {_FAILURE:.0%} at {listed(failing, most=12)} g, where repair is far "
                'from linear in the demands. Set method = "direct" under [uncertainty].'
            )


def _warn_of_differences(propagation: Propagation, chosen: Assessment, outcomes: Sequence[Outcome]) -> None:
    stripes = propagation.sampling.stripes
    for outcome in (own for own in outcomes if not chosen.lacks_replacement(own.name)):
        levels = []
        for stripe, own, sample in zip(
            stripes, chosen.distributions(outcome.name), chosen.samples(outcome.name), strict=True
        ):
            error = max(own.std, sample.std()) / math.sqrt(sample.size)
            if abs(own.mean - sample.mean()) > _FAILURE * sample.mean() + _STANDARD_ERRORS * error:
                levels.append(f"{stripe.im:.3g}")
        if levels:
            warn(
                f'by the method "{propagation.method}", the mean of {outcome.label} is more than {_FAILURE:.0%} from '
                f"Monte Carlo's at {listed(levels, most=12)} g. Monte Carlo assumes less: see method_assumptions.csv."
            )
