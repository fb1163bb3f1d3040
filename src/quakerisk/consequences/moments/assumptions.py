"""What a moment method assumes where it cannot represent part of a study."""

from collections.abc import Iterator

from quakerisk.consequences.loss_model import LossModel
from quakerisk.consequences.moments.methods import Moments
from quakerisk.core.errors import listed
from quakerisk.damage.severity import COLLAPSE

_RARE = 1e-4  # chance of a total loss
_STRONGEST = 0.95  # correlation up to which the series is as good as whole


def assumptions(model: LossModel, moments: Moments, *, first_order: bool) -> Iterator[str]:
    repair = model.repair
    if first_order:
        yield "Repair is taken at the median demands, and as linear in their logarithms around them."
    if discounted := [
        name
        for name, prices in repair.prices.items()
        if any(len(set(state.medians)) > 1 for price in prices.values() for state in price.states)
    ]:
        yield (
            f"The quantity discounts of {listed(discounted, most=3)} are those of the quantity that is expected "
            "to be damaged, given the demands. That overstates the deviation."
        )
    if moments.too_dear.max() > _RARE:
        yield (
            "To find the chance of a total loss, repair cost is taken as gamma-distributed given the demands, "
            "with time, carbon and energy in proportion."
        )
    if model.repainting:
        yield (
            "Repainting takes a storey's damaged share as beta-distributed, and is independent of repair "
            "given the demands."
        )
    strongest = max(repair.correlation.class_of(component).within for component in repair.inventory.components)
    if strongest and any(COLLAPSE in severity.grades for severity in model.severities.values()):
        yield "Members collapse independently of each other, given the demands."
    if strongest > _STRONGEST:
        yield f"A correlation above {_STRONGEST:g} is not summed in full, so the deviation may be up to 4% low."
    if strongest:
        yield "The chance of no damage at all takes components as independent, and is therefore too low."
    yield "Percentiles and rates of exceedance take repair, if there is any, and replacement as lognormal."
