"""The zone and building models, refitted to a stock of buildings as in Mahsuli and Haukaas 2013."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, suggest, warn
from quakerisk.core.streams import stream
from quakerisk.region import refit_data
from quakerisk.region.hazus.capacity_spectrum import CapacitySpectrum
from quakerisk.region.hazus.tables import STATES
from quakerisk.region.models.buildings import IRREGULARITIES, PROTOTYPES, Response, building_damage, mechanics
from quakerisk.region.models.parameters import SHARED, Estimate, Parameters, Values, published_parameters
from quakerisk.region.models.zones import ZONES, zone_damage
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.refit_data import CHOICES, Observed
from quakerisk.reliability import ConvergenceError, Posterior, linear_regression, nonlinear_regression

_DAMAGE_EQUATIONS = (17, 18, 19, 20)
_Posteriors = dict[tuple[str, int], Posterior]


@dataclass(frozen=True, eq=False)
class Refit:
    """`parameters` goes to the models, or to a file. `posteriors` has each regression, by subject and equation."""

    parameters: Parameters
    posteriors: Mapping[tuple[str, int], Posterior]


def refit_zones(
    portfolio: Portfolio,
    *,
    model: CapacitySpectrum | None = None,
    earthquakes: Sequence[ArrayLike] | None = None,
    samples: int = 1000,
    seed: int = 0,
    parameters: Parameters | None = None,
) -> Refit:
    """Eq. 7, for each zone that the portfolio has buildings of. The others keep their `parameters`.

    `earthquakes` is Sa(0.3), Sa(1.0) and magnitude, in place of `samples` of our own.
    """
    start = parameters or published_parameters()
    shaken = refit_data.earthquakes(earthquakes, samples, stream(seed, "refit", "zones"))
    ratios = refit_data.zone_ratios(portfolio, model or CapacitySpectrum(), shaken)
    if absent := [zone for zone in ZONES if zone not in ratios]:
        warn(f"These zones have no buildings, and are not refitted: {listed(absent)}.", portfolio.path)
    return _refit(start, {(zone, 7): _fit_zone(zone, shaken, ratio, start) for zone, ratio in ratios.items()})


def refit_buildings(
    portfolio: Portfolio,
    *,
    scores: Mapping[str, Mapping[str, float]] | None = None,
    contents_ratios: Sequence[float] | None = None,
    model: CapacitySpectrum | None = None,
    earthquakes: Sequence[ArrayLike] | None = None,
    samples: int = 2000,
    seed: int = 0,
    parameters: Parameters | None = None,
) -> Refit:
    """Eqs. 15 to 19, with Eq. 17 for each prototype that the portfolio has, and Eq. 20 if there are `contents_ratios`.

    `scores` has, by prototype or for "all", the change that an irregularity makes to a screening score: −0.5
    multiplies the chance of complete damage by 10^0.5. `contents_ratios` is the share of the contents that is lost in
    each of the four states of acceleration-sensitive damage. A term with no data keeps its value in `parameters`.
    """
    start, scores = parameters or published_parameters(), _checked_scores(scores or {})
    if contents_ratios is not None and not (
        len(contents_ratios) == len(STATES) and np.all(np.diff([0, *contents_ratios, 1]) >= 0) and contents_ratios[-1]
    ):
        raise InputError("contents_ratios is not four rising fractions.", f"Give one for each of: {listed(STATES)}.")
    stock = refit_data.kinds(portfolio, model or CapacitySpectrum())

    def observe(subject: str, own_scores: Mapping[str, float]) -> Observed:
        random = stream(seed, "refit", subject)
        own = {kind: value for kind, value in stock.items() if subject in (SHARED, kind.prototype)}
        shaken = refit_data.earthquakes(earthquakes, samples, random)
        lost = [0.0] * len(STATES) if contents_ratios is None else contents_ratios
        return refit_data.observe(own, shaken, start, random, scores=own_scores, contents_ratios=lost)

    pooled, present = observe(SHARED, {}), sorted({kind.prototype for kind in stock})
    posteriors = _fit_responses(pooled, start)
    for equation in (18, 19) if contents_ratios is None else (18, 19, 20):
        posteriors[SHARED, equation] = _fit_damage(pooled, start.estimate(SHARED, equation), start)
    for name in present:
        observed = observe(name, {**scores.get(SHARED, {}), **scores.get(name, {})})
        posteriors[name, 17] = _fit_damage(observed, start.estimate(name, 17), start)
    if unused := sorted(set(scores) - {SHARED, *present}):
        warn(f"These prototypes have no buildings, so their scores are not used: {listed(unused)}.", portfolio.path)
    return _refit(start, posteriors)


def _checked_scores(scores: Mapping[str, Mapping[str, float]]) -> Mapping[str, Mapping[str, float]]:
    for subject, own in scores.items():
        if subject not in (SHARED, *PROTOTYPES) or not isinstance(own, Mapping):
            remedy = 'Write them as {"all": {"soft_storey": score}}. ' + suggest(subject, (SHARED, *PROTOTYPES))
            raise InputError(f"the scores under '{subject}' are not those of a prototype.", remedy)
        for name, score in own.items():
            if name not in IRREGULARITIES:
                raise InputError(f"there is no irregularity {name}.", suggest(name, IRREGULARITIES))
            if not -10 <= score <= 0:
                remedy = "An irregularity lowers the score: give its change, from -10 to 0."
                raise InputError(f"the score of {name} for {subject} is {score}.", remedy)
    return scores


def _fit_zone(zone: str, shaken: refit_data.Earthquakes, ratios: Floats, start: Parameters) -> Posterior:
    """As the power tends to 0, the three terms before it grow without bound and hardly change the fit. Near there
    no normal distribution describes them, so the power is fitted only where the data fix it well."""

    def model(**values: Any) -> Floats:
        return np.log(zone_damage(zone, parameters=start, **values))

    first, data = _terms(start.estimate(zone, 7)), {"sa03": shaken.sa03, "sa10": shaken.sa10}
    power, observed = first.pop("theta5"), np.log(ratios)
    held = nonlinear_regression(model, first, data, observed)
    names = (*first, "theta5")

    def residuals(values: Floats) -> Floats:
        return np.asarray(model(**dict(zip(names, values, strict=True)), **data) - observed)

    search = scipy.optimize.least_squares(
        residuals,
        [*held.mean, max(power, CHOICES["least_power"])],
        bounds=([0, -np.inf, -np.inf, -np.inf, CHOICES["least_power"]], np.inf),
        x_scale="jac",
    )
    if search.success and not search.active_mask.any():
        with suppress(ConvergenceError):
            free = nonlinear_regression(model, dict(zip(names, search.x, strict=True)), data, observed)
            if free.std[-1] <= CHOICES["power_cov"] * free.mean[-1]:
                return free
    return held


def _fit_responses(observed: Observed, start: Parameters) -> _Posteriors:
    own = mechanics(Values(observed.prototype, PROTOTYPES, start, {}), observed.height, observed.code_level)
    common = {
        "constant": np.ones_like(observed.sa),
        "log_sa": np.log(observed.sa),
        "strength": own.strength,
        "yield": own.yield_drift,
        "degradation": own.degradation * observed.sa,
    }
    posteriors = {}
    for equation, name, peak, further in (
        (15, "drift", observed.drift, {"ultimate": own.yield_drift + own.ductility, "sa": observed.sa}),
        (16, "acceleration", observed.acceleration, {"ductility": own.ductility}),
    ):
        regressors = {f"{name}_{term}": values for term, values in (common | further).items()}
        first, free = _terms(start.estimate(SHARED, equation)), _informative(regressors)
        held = sum(first[term] * values for term, values in regressors.items() if term not in free)
        ordered = {term: regressors[term] for term in first if term in free}
        posteriors[SHARED, equation] = linear_regression(ordered, np.log(peak) - held)
    return posteriors


def _fit_damage(observed: Observed, estimate: Estimate, start: Parameters) -> Posterior:
    part = _DAMAGE_EQUATIONS.index(estimate.equation)
    data = {name: getattr(observed, name) for name in ("prototype", "height", "code_level", "drift", "acceleration")}
    data |= dict(zip(IRREGULARITIES, observed.irregularities.T, strict=True))
    regressors = {
        "constant": np.ones_like(observed.drift),
        "drift": np.log(observed.drift),
        "acceleration": np.log(observed.acceleration),
        "height": np.log(observed.height),
        "code": observed.code_level,
    } | {name: data[name] for name in IRREGULARITIES}
    first = _terms(estimate)
    prefix = estimate.names[-1].removesuffix("sigma")
    free = _informative({name: regressors[name.removeprefix(prefix)] for name in first})
    return nonlinear_regression(
        _damage_model(part, start), {name: first[name] for name in free}, data, observed.ratios[part]
    )


def _damage_model(part: int, start: Parameters) -> Callable[..., Floats]:
    def model(prototype: Floats, drift: Floats, acceleration: Floats, **values: Any) -> Floats:
        flags = np.stack([values.pop(name) for name in IRREGULARITIES], axis=-1)
        response = Response(drift, acceleration)
        damage = building_damage(
            prototype.astype(int), response=response, irregularities=flags, parameters=start, **values
        )
        return damage[part]

    return model


def _terms(estimate: Estimate) -> dict[str, float]:
    """The means of all but the error's standard deviation, which comes last."""
    return dict(zip(estimate.names[:-1], estimate.mean[:-1], strict=True))


def _informative(regressors: Mapping[str, Floats]) -> list[str]:
    """Those that vary in a way that the ones before them do not."""
    kept: dict[str, Floats] = {}
    for name, values in regressors.items():
        new = values - sum(unit * np.mean(unit * values) for unit in kept.values())
        if (size := np.sqrt(np.mean(new**2))) >= CHOICES["least_variation"]:
            kept[name] = new / size
    return list(kept)


def _refit(start: Parameters, posteriors: _Posteriors) -> Refit:
    estimates, held = [], dict[str, list[str]]()
    for (subject, equation), posterior in posteriors.items():
        old = start.estimate(subject, equation)
        fitted = [old.names.index(name) for name in posterior.names]
        mean, std, correlation = np.array(old.mean), np.zeros(len(old.names)), np.eye(len(old.names))
        mean[fitted], std[fitted] = posterior.mean, posterior.std
        mean[-1], std[-1] = posterior.sigma.mean(), posterior.sigma.std()
        correlation[np.ix_(fitted, fitted)] = posterior.correlation
        rows = tuple(map(tuple, correlation.tolist()))
        estimates.append(Estimate(subject, equation, old.names, tuple(mean.tolist()), tuple(std.tolist()), rows))
        for name in (name for name in old.names[:-1] if name not in posterior.names):
            held.setdefault(name, []).append(subject)
    if held:
        terms = "; ".join(f"{name} ({listed(subjects, most=3)})" for name, subjects in sorted(held.items()))
        warn(f"The data do not determine these terms, which keep their values, with no uncertainty: {terms}.")
    return Refit(start.updated(estimates), posteriors)
