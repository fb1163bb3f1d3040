"""The user's own analyses, and how well a lognormal fits them."""

from collections.abc import Sequence

from quakerisk.consequences.loss_model import Stripe
from quakerisk.core.errors import listed, warn
from quakerisk.response.demands import Demands, unit_of_kind
from quakerisk.study.findings import Findings

SIGNIFICANCE = 0.01  # as in Mitrani-Reiser 2007, section 2.5.3


def list_analyses(analyses: Sequence[Demands], stripes: Sequence[Stripe], findings: Findings) -> None:
    for demands, stripe in zip(analyses, stripes, strict=True):
        columns = [
            (str(demand), unit_of_kind(demand.kind), values.tolist()) for demand, values in demands.columns.items()
        ]
        cells = ((row, *column) for row in range(len(demands)) for column in columns)
        findings.add(
            "demands",
            ((stripe.im, f"analysis-{row + 1}", name, unit, values[row]) for row, name, unit, values in cells),
        )
        if not stripe.fit:
            continue
        tests = list(stripe.fit.tests())
        rows = [
            (stripe.im, str(demand), unit_of_kind(demand.kind), marginal.median, marginal.dispersion, *results)
            for demand, marginal, *results in tests
        ]
        findings.add("demand_fits", rows)
        if poor := [test[0] for test in tests if test[-1] < SIGNIFICANCE]:
            warn(
                f"at {stripe.im:g} g, Lilliefors' test rejects a lognormal at the {SIGNIFICANCE:.0%} level for "
                f"{listed(poor)}. "
                'Compare with method = "resample".'
            )
