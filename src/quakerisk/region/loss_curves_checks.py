"""What is refused before loss curves are computed, and what is doubted after."""

from collections.abc import Sequence

import numpy as np

from quakerisk.core.errors import InputError, Problems, listed, located, suggest, warn
from quakerisk.core.streams import stream
from quakerisk.hazard import sphere
from quakerisk.region.chain import Chain
from quakerisk.region.chain_inputs import expected
from quakerisk.region.chain_region import require_distinct
from quakerisk.region.loss_curves_result import PLAIN, LossCurves
from quakerisk.region.loss_curves_tasks import Status
from quakerisk.region.models import area_location, line_location, zone_areas, zone_damage
from quakerisk.region.models.ground_motion import longest_period, smoothed

NAMES = {"sampling": "importance sampling", "form": "FORM", "sorm": "SORM", PLAIN: "plain Monte Carlo"}
MOST_VARIABLES = {"sampling": 1000, "form": 2000, "sorm": 300}
FEWEST_EXCEEDANCES = 10
_SECONDS = 7e-7  # for one site in one earthquake
_PATIENCE = 600.0  # s
_TOLERATED = 1.25  # the factor by which a rate may differ from plain Monte Carlo's, beyond three standard errors
_MEAN_TOLERATED = 0.05
_FAILURES = {
    Status.SEVERAL_DESIGN_POINTS: "found several design points, and summed over them",
    Status.FEW_SAMPLES: "has too few samples",
    Status.DOUBTFUL: "met a limit state that it describes poorly",
    Status.NO_CONVERGENCE: "found no answer, so plain Monte Carlo stands in",
}


def check_plan(chains: Sequence[Chain], methods: Sequence[str], amounts: int, samples: int, target_cov: float) -> None:
    if not (chains and methods):
        raise InputError("there is no source, or no method.", "Give at least one of each.")
    for method in (method for method in methods if method not in NAMES):
        raise InputError(f"there is no method '{method}'.", suggest(method, NAMES), place="methods")
    require_distinct((chain.source.name for chain in chains), "sources")
    problems = Problems()
    for number, chain in enumerate(chains, 1):
        problems.attempt(_check_source, chain, number)
    problems.raise_any()
    size, region = max(chain.size for chain in chains), chains[0].region
    for method in (method for method in methods if size > MOST_VARIABLES.get(method, size)):
        fewer = 'building_errors = "shared"' if region.building_errors == "independent" else "correlation.common = 1"
        raise InputError(
            f"an earthquake has {size:,} random variables, and {NAMES[method]} can take {MOST_VARIABLES[method]:,}.",
            f'Set methods = ["monte-carlo"], or have fewer variables with {fewer}.',
            place="methods",
        )
    each = {"sampling": 30 / target_cov**2 + 100 * size, "form": 0.0, "sorm": size**2 / 2}
    searches = sum(each[method] for method in methods if method in each) + 30 * size * (set(methods) != {PLAIN})
    seconds = _SECONDS * len(region.sites) * len(chains) * (samples + amounts * searches)
    if seconds > _PATIENCE:
        warn(
            f"loss curves for {len(region.sites):,} sites and {size:,} variables may take {seconds / 60:,.0f} minutes "
            'of one core. Districts are much faster than buildings, and methods = ["monte-carlo"] is often faster.'
        )


def _check_source(chain: Chain, number: int) -> None:
    source, region = chain.source, chain.region
    with located(None, f"sources[{number}]"):
        x1, x2 = stream(0, "epicentres").random((2, 2000))
        places = area_location(source.polygon, x1, x2) if source.polygon else None
        places = line_location(source.line, x1) if source.line else places
        chain.loss(np.zeros((3, chain.size)))
    if "intensity" in region.models.replaced:
        return
    limits, name = smoothed(source.model).limits, f"{source.model} is used for {source.name}"
    epicentres = sphere.unit_vectors(np.column_stack(places) if places else np.array([source.point]))
    if (nearest := sphere.distance(epicentres, region.centre).min()) > limits["distance"][1]:
        warn(f"{name} at {nearest:,.0f} km or more, beyond its range of {limits['distance'][1]:g} km. Check its place.")
    law = source.magnitudes
    sizes = [expected(own) for own in ((law.min, law.max) if law else (source.magnitude or 0.0,))]
    speeds = [expected(own) for own in (*(district.vs30 for district in region.districts), region.vs30) if own]
    speeds += region.buildings.vs30.tolist() if region.buildings else []
    for key, what, values in (("magnitude", "magnitudes", sizes), ("vs30", "Vs30 in m/s", speeds)):
        low, high = limits[key]
        if any(value < low or value > high for value in values):
            warn(f"{name} with {what} outside its range of {low:g} to {high:g}.")
    if count := int((region.periods > longest_period(source.model)).sum()):
        warn(
            f"{source.model} ends at a period of {longest_period(source.model):g} s. For the {count:,} assets with "
            "longer ones, Sa is taken to fall as 1 / period."
        )


def doubt(result: LossCurves, methods: Sequence[str]) -> None:
    curve = "loss curve" if result.chains[0].discount_rate is None else "discounted loss curve"
    plain, plain_error = result.rates(PLAIN), result.errors(PLAIN)
    for method in methods:
        statuses = np.array(result.status(method))
        for status, cause in _FAILURES.items():
            if (amounts := result.losses[statuses == status.label]).size:
                warn(f"{NAMES[method]} {cause}, for the {curve} at {_amounts(amounts)}. See the status of each source.")
        rates, margin = result.rates(method), 3 * np.hypot(plain_error, np.nan_to_num(result.errors(method)))
        off = (plain > 3 * plain_error) & (
            (rates > _TOLERATED * (plain + margin)) | (_TOLERATED * rates < plain - margin)
        )
        if off.any():
            ratios = rates[off] / plain[off]
            span = " to ".join(dict.fromkeys(f"{ratio:.2g}" for ratio in (ratios.min(), ratios.max())))
            warn(
                f"{NAMES[method]} gives {span} times the rates of plain Monte Carlo, for the {curve} at "
                f"{_amounts(result.losses[off])}. Trust sampling there."
            )
    if (beyond := result.losses[np.array(result.status(methods[0])) == Status.OUT_OF_REACH.label]).size:
        warn(f"no earthquake was found that costs {_amounts(beyond)}, so the {curve} is zero there.")
    if result.chains[0].discount_rate is None:
        _doubt_mean(result, methods[0])


def _doubt_mean(result: LossCurves, method: str) -> None:
    (sampled, error), mean = result.sampled_mean, result.risk(method).mean
    if abs(mean - sampled) > _MEAN_TOLERATED * sampled + 3 * error:
        warn(
            f"the mean annual loss by {NAMES[method]} is {mean / sampled:.2f} times that by plain Monte Carlo, and "
            'the lifetime results share its error. Put "sampling" first in methods, or add points.'
        )
    elif method == PLAIN and error > _MEAN_TOLERATED * sampled:
        warn(f"the mean annual loss has a standard error of {error / sampled:.0%}. Raise samples.")
    region = result.chains[0].region
    if "zone_damage" not in region.models.replaced:
        unshaken = sum(
            float(zone_damage(zone, 0.0, 0.0, parameters=region.parameters) * area) * expected(region.zone_costs[zone])
            for own in region.districts
            for zone, area in zone_areas(own.polygon, {zone: expected(x) for zone, x in own.shares.items()}).items()
        )
        if (share := unshaken * result.source_rates.sum() / sampled) > _MEAN_TOLERATED:
            warn(
                f"the zone model gives a little damage even without shaking, which makes {min(share, 1):.0%} of the "
                "mean annual loss. Leave out the earthquakes that are too small or too far to do harm."
            )


def _amounts(values: Sequence[float] | np.ndarray) -> str:
    return listed((f"{value:.3g}" for value in values), most=4)
