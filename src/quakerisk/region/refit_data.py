"""Data for refitting: a stock of buildings under many earthquakes, by the capacity spectrum method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, warn
from quakerisk.core.settings import read_coefficients
from quakerisk.region.hazus import classification as hazus
from quakerisk.region.hazus.capacity_spectrum import CapacityClass, CapacitySpectrum
from quakerisk.region.hazus.distinct import Distinct, Refused, decide, distinct
from quakerisk.region.hazus.fragility import checked, in_state
from quakerisk.region.hazus.spectrum import magnitude_class, standard_spectrum
from quakerisk.region.hazus.tables import CODE_LEVELS, FOOT, strongest_level, table
from quakerisk.region.hazus.values import replacement_values
from quakerisk.region.models.buildings import IRREGULARITIES, PROTOTYPES, building_period
from quakerisk.region.models.parameters import Parameters
from quakerisk.region.models.zones import ZONES
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.prototypes import buildings, hazus_structure

CHOICES = read_coefficients("quakerisk.region.models", "refit.toml")


class Earthquakes(NamedTuple):
    """Sa(0.3) and Sa(1.0) in g, and the magnitude."""

    sa03: Floats
    sa10: Floats
    magnitude: Floats


def earthquakes(given: Sequence[ArrayLike] | None, count: int, random: np.random.Generator) -> Earthquakes:
    """Those given, or else `count` of our own; either way with each magnitude replaced by its class."""
    if given is None:
        if count < 1:
            raise InputError(f"samples is {count}.", "Give a few hundred or more.")
        low, high = np.transpose([np.log(CHOICES["sa03"]), np.log(CHOICES["ratio"]), CHOICES["magnitude"]])
        log_sa03, log_ratio, magnitudes = random.uniform(low, high, (count, 3)).T
        given = np.exp(log_sa03), np.exp(log_sa03 - log_ratio), magnitudes
    try:
        sa03, sa10, magnitude = (np.ravel(values).astype(float) for values in np.broadcast_arrays(*given))
    except ValueError:
        remedy = "Give Sa(0.3), Sa(1.0) and the magnitude, as arrays of one length."
        raise InputError("the earthquakes are not three arrays that go together.", remedy) from None
    if not checked(np.array([sa03, sa10]), 2).all():
        raise InputError("an earthquake has no shaking, and the models are fitted to its logarithm.", "Leave it out.")
    return Earthquakes(sa03, sa10, np.array([magnitude_class(value) for value in magnitude]))


def zone_ratios(portfolio: Portfolio, model: CapacitySpectrum, shaken: Earthquakes) -> dict[str, Floats]:
    """For each zone that has buildings, its loss over its value in each earthquake."""
    designs, uses = hazus.hazus_classes(portfolio, model.seismic_zone)
    zones = decide(
        _zone, hazus.optional_column(portfolio, "land_use"), designs, uses, distinct(portfolio.assets["storeys"])
    )
    column = decide(lambda zone, design, use: (zone, model.building_class(design, use)), zones, designs, uses)
    stock, shaking = _values(column, portfolio), np.array(shaken[:2])
    losses = {zone: np.zeros(len(shaken.sa03)) for zone in ZONES}
    for magnitude in np.unique(shaken.magnitude):
        these = shaken.magnitude == magnitude
        for (zone, kind), value in stock.items():
            losses[zone][these] += value * kind.damage(shaking[:, these], magnitude).loss_ratio
    values = {zone: sum(value for (own, _), value in stock.items() if own == zone) for zone in ZONES}
    return {zone: losses[zone] / value for zone, value in values.items() if value}


@dataclass(frozen=True, order=True)
class Kind:
    """A building as the paper's models see it, and as Hazus does."""

    prototype: str
    height: float
    code_level: int
    hazus: CapacityClass


def kinds(portfolio: Portfolio, model: CapacitySpectrum) -> dict[Kind, float]:
    """The value of the buildings of each kind."""

    def kind(building: Any, name: str, use: str) -> Kind:
        level = min(CODE_LEVELS[building.code_level - 1], strongest_level(name), key=CODE_LEVELS.index)
        return Kind(building.prototype, building.height, building.code_level, model.building_class((name, level), use))

    own, uses = buildings(portfolio, model.seismic_zone)
    texts = hazus.described(portfolio)
    types = hazus.building_types(portfolio, texts._replace(structure=decide(hazus_structure, texts.structure)))
    return _values(decide(kind, own, types, uses), portfolio)


@dataclass(frozen=True, eq=False)
class Observed:
    """One building in each earthquake. `ratios` has a row for each of the four damage ratios."""

    prototype: Integers
    height: Floats
    code_level: Floats
    irregularities: Floats
    sa: Floats
    drift: Floats
    acceleration: Floats
    ratios: Floats


def observe(
    stock: Mapping[Kind, float],
    shaken: Earthquakes,
    parameters: Parameters,
    random: np.random.Generator,
    *,
    scores: Mapping[str, float],
    contents_ratios: Sequence[float],
) -> Observed:
    """Draw a building for each earthquake, in proportion to value, with some of the irregularities that have scores."""
    each, values, count = list(stock), np.array(list(stock.values())), len(shaken.sa03)
    drawn = random.choice(len(each), count, p=values / values.sum())
    scored = np.array([name in scores for name in IRREGULARITIES])
    flags = (random.random((count, len(IRREGULARITIES))) < CHOICES["irregular_share"]) & scored
    factors = 10 ** -(flags @ np.array([scores.get(name, 0.0) for name in IRREGULARITIES]))
    prototype = np.array([PROTOTYPES.index(kind.prototype) for kind in each])[drawn]
    height, level = np.array([(kind.height, kind.code_level) for kind in each], float)[drawn].T
    periods, results = building_period(prototype, height, parameters=parameters), np.zeros((7, count))
    for at, magnitude in set(zip(drawn.tolist(), shaken.magnitude.tolist(), strict=True)):
        these = (drawn == at) & (shaken.magnitude == magnitude)
        shaking = np.array([shaken.sa03[these], shaken.sa10[these]])
        results[0, these] = standard_spectrum(shaking[0], shaking[1], periods[these], magnitude)
        results[1:, these] = _assessed(each[at].hazus, shaking, magnitude, factors[these], contents_ratios)
    return Observed(prototype, height, level, flags.astype(float), results[0], results[1], results[2], results[3:])


def irregular(states: Floats, factor: Floats) -> Floats:
    """Multiply the chance of complete damage (section 8). The other states, none among them, share what is left."""
    complete = np.minimum(states[-1] * factor, 1)
    others = np.divide(1 - complete, 1 - states[-1], out=np.zeros_like(complete), where=states[-1] < 1)
    return np.vstack([states[:-1] * others, complete])


def _assessed(
    kind: CapacityClass, shaking: Floats, magnitude: float, factors: Floats, contents_ratios: Sequence[float]
) -> list[Floats]:
    point = kind.design.response(shaking, magnitude)
    structural, drifted, shaken = map(in_state, kind.design.exceedances(point))
    typical = table("types", "type")[kind.design.building_type,]
    ratios = [*(np.divide(part, part[-1]) for part in kind.repair_ratios), np.array(contents_ratios)]
    states = irregular(structural, factors), drifted, shaken, shaken
    return [
        point.displacement / (typical["alpha2"] * typical["roof_height_ft"] * FOOT),
        point.acceleration,
        *(ratio @ chances for ratio, chances in zip(ratios, states, strict=True)),
    ]


def _zone(stated: str | None, design: tuple[str, str], occupancy: str, storeys: float | None) -> str | Refused:
    if stated:
        named = {hazus.plain(zone): zone for zone in ZONES}
        return named.get(hazus.plain(stated), Refused(f"Its land_use '{stated}' is none of: {', '.join(ZONES)}."))
    if storeys >= CHOICES["high_rise"] if storeys else design[0] != "MH" and design[0].endswith("H"):
        return ZONES[-1]
    return str(next(zone for zone, starts in CHOICES["zones"].items() if occupancy.startswith(tuple(starts))))


def _values(column: Distinct[Any], portfolio: Portfolio) -> dict[Any, float]:
    """The value of each case, in order. Assets that are refused or have no value are left out, with a warning."""
    worth = replacement_values(portfolio)
    reasons = worth.reasons | column.reasons()
    sums = np.bincount(column.index, np.nan_to_num(worth.values), len(column.cases))
    totals = {case: sums[at] for at, case in enumerate(column.cases) if not isinstance(case, Refused) and sums[at] > 0}
    first = next((f" Asset {portfolio.assets['asset'].iloc[row]}: {text}" for row, text in reasons.items()), "")
    if not totals:
        raise InputError(f"there is no asset to fit the models to.{first}", "Complete the portfolio.", portfolio.path)
    if reasons:
        warn(f"{len(reasons):,} of {len(portfolio):,} assets are left out of the fit.{first}", portfolio.path)
    return dict(sorted(totals.items()))
