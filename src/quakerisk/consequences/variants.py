"""A loss model and its demands, with their medians moved."""

from dataclasses import replace

from quakerisk.consequences.loss_model import LossModel, Stripe
from quakerisk.damage.fragility import Fragility
from quakerisk.damage.inventory import Inventory
from quakerisk.response.demands import Demand, Demands, is_intensity


def _of_ground(demand: Demand) -> bool:
    at_ground = demand.kind in ("PFA", "PFV", "PFD") and demand.location == 0
    return at_ground or is_intensity(demand.kind) or demand.kind in ("PGV", "PGD")


def with_response(stripe: Stripe, factor: float) -> Stripe:
    """With every response of the structure multiplied by `factor`. The ground's motion is not one."""
    factors = {demand: 1.0 if _of_ground(demand) else factor for demand in stripe.analyses.columns}
    columns = {demand: values * factors[demand] for demand, values in stripe.analyses.columns.items()}
    if fit := stripe.fit:
        sampled = {
            demand: replace(own, median=own.median * factors[demand], upper=own.upper * factors[demand])
            for demand, own in fit.sampled.items()
        }
        fit = replace(fit, sampled=sampled)
    return replace(stripe, analyses=Demands(columns, stripe.analyses.derived), fit=fit)


def with_capacities(model: LossModel, factor: float) -> LossModel:
    """With the median capacity of every component multiplied by `factor`."""

    def moved(fragility: Fragility) -> Fragility:
        limits = tuple(replace(limit, median=limit.median * factor) for limit in fragility.limit_states)
        return replace(fragility, limit_states=limits)

    components = tuple(replace(own, fragility=moved(own.fragility)) for own in model.repair.inventory.components)
    return replace(model, repair=replace(model.repair, inventory=Inventory(components)))


def without_chance_collapse(model: LossModel) -> LossModel:
    """Without a fragility on the intensity. It keeps its outcomes, and collapses that follow from the demands."""
    if model.collapse and not model.collapse_demand:
        return replace(model, collapse=None, counts_collapses=True)
    return model
