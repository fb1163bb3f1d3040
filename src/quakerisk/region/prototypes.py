"""A portfolio as the building models of Mahsuli and Haukaas 2013 see it."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.region.hazus import classification as hazus
from quakerisk.region.hazus.distinct import Distinct, Noted, Refused, decide, distinct
from quakerisk.region.hazus.tables import CODE_LEVELS, FOOT, METHOD, cost_shares, table
from quakerisk.region.models.buildings import IRREGULARITIES, PROTOTYPES
from quakerisk.region.models.guards import CONSTANTS
from quakerisk.region.portfolio import Portfolio

_OF_SYSTEM = {system: name for name, systems in CONSTANTS["prototypes"].items() for system in systems}
_NAMED: dict[str, str] = {hazus.plain(name): systems[0] for name, systems in CONSTANTS["prototypes"].items()}
_FLAGS = dict.fromkeys(("1", "1.0", "yes", "y", "true"), True) | dict.fromkeys(("0", "0.0", "no", "n", "false"), False)


@dataclass(frozen=True, order=True)
class Building:
    """All that decides a building's damage ratios. The height is in m, and the code level from 1 to 4."""

    prototype: str
    height: float
    code_level: int
    irregularities: tuple[bool, ...]


@dataclass(frozen=True, eq=False)
class Prototypes:
    """Arguments for the functions of `models.buildings`, for the assets at `rows` of the portfolio.

    Every other asset has a sentence in `reasons`, under its row. `prototype` is a place in `PROTOTYPES`.
    `irregularities` has five columns, and `costs` four, for the whole asset; contents that are not given count as 0.
    """

    rows: Integers
    prototype: Integers
    height: Floats
    code_level: Floats
    irregularities: Floats
    costs: Floats
    reasons: dict[int, str]


def prototypes(portfolio: Portfolio, *, seismic_zone: str | None = None) -> Prototypes:
    """A missing code level comes from the year: by the paper's Table 3, or by Hazus if there is a `seismic_zone`."""
    value, contents = (portfolio.assets[name].to_numpy(float) for name in ("value", "contents"))
    valued: Distinct[bool] = Distinct([Refused("It has no value."), True], (~np.isnan(value)).astype(int))
    column: Distinct[tuple[Any, ...]] = decide(_numbers, *buildings(portfolio, seismic_zone), valued)
    numbers = column.each(lambda case: case, [np.nan] * (6 + len(IRREGULARITIES)))
    rows = np.flatnonzero(~np.isnan(numbers[:, 0]))
    prototype, height, level, shares, flags = np.split(numbers[rows], [1, 2, 3, 6], axis=1)
    costs = np.column_stack([shares * value[rows, None], np.nan_to_num(contents[rows])])
    return Prototypes(rows, prototype[:, 0].astype(int), height[:, 0], level[:, 0], flags, costs, column.reasons())


def buildings(portfolio: Portfolio, seismic_zone: str | None) -> tuple[Distinct[Building], Distinct[str]]:
    """Each asset's building, and its occupancy."""
    texts, years = hazus.described(portfolio), distinct(portfolio.assets["year"])
    storeys, rises = distinct(portfolio.assets["storeys"]), hazus.optional_column(portfolio, "height_class")
    shapes: Distinct[tuple[str, float]] = decide(_shape, texts.structure, storeys, rises)
    wood = Distinct([isinstance(case, tuple) and case[0] == _OF_SYSTEM["W1"] for case in shapes.cases], shapes.index)
    levels: Distinct[int] = decide(
        partial(_level, hazus.known_zone(seismic_zone)),
        hazus.code_levels(texts),
        decide(lambda year: (hazus.era(year, CONSTANTS["years"]), hazus.era(year, METHOD["eras"]["years"])), years),
        _flag(portfolio, "retrofitted", "retrofit"),
        wood,
    )
    flags = decide(lambda *each: each, *(_flag(portfolio, n, n.replace("storey", "story")) for n in IRREGULARITIES))
    return (
        decide(lambda shape, level, own: Building(shape[0], shape[1], level, own), shapes, levels, flags),
        decide(hazus.occupancy, texts.occupancy),
    )


def _numbers(building: Building, occupancy: str, _: bool) -> tuple[Any, ...]:
    number = PROTOTYPES.index(building.prototype)
    return number, building.height, building.code_level, *cost_shares(occupancy), *building.irregularities


def hazus_structure(structure: str | None) -> str | None:
    """For a prototype's name, the first Hazus system that it stands for. Any other text is kept."""
    return _NAMED.get(hazus.plain(structure or ""), structure)


def _shape(structure: str | None, storeys: float | None, rise: str | None) -> Any:
    found = hazus.system_and_suffix(hazus_structure(structure), PROTOTYPES)
    if isinstance(found, Refused):
        return found
    if found[0] not in _OF_SYSTEM:
        return Refused(f"Mahsuli and Haukaas have no prototype for {found[0]}. The Hazus models cover it.")
    name = _OF_SYSTEM[found[0]]
    if storeys is not None:
        if storeys <= 0:
            return Refused("Its number of storeys is not above 0.")
        return name, float(storeys * CONSTANTS["storey_height"])
    kind = hazus.building_type("".join(found), None, rise)
    if isinstance(kind, Refused):
        return kind
    roof = table("types", "type")[kind.answer if isinstance(kind, Noted) else kind,]["roof_height_ft"] * FOOT
    return Noted((name, roof), "there is no number of storeys, so the height is the typical one of the Hazus type.")


def _level(
    seismic_zone: str | None, stated: str | None, eras: tuple[int | None, int | None], retrofitted: bool, wood: bool
) -> Any:
    if stated:
        level = hazus.at_most("high", stated, lambda name: CODE_LEVELS.index(name) + 1, "this model has")
        return Noted(level, "the stated code level is used as it is, retrofit or not.") if retrofitted else level
    paper, zoned = eras
    if paper is None or zoned is None:
        return Refused("It has neither a code level nor a year of construction.")
    if seismic_zone is None:
        level = CONSTANTS["retrofitted" if retrofitted else "unretrofitted"][paper]
        return Noted(level, "the code level follows from the year as in Vancouver, since no seismic_zone is set.")
    level = CODE_LEVELS.index(hazus.zone_level(seismic_zone, zoned, wood)) + 1
    return max(level, CONSTANTS["retrofitted"][paper]) if retrofitted else level


def _flag(portfolio: Portfolio, *names: str) -> Distinct[bool]:
    def read(text: str | None) -> bool | Refused:
        return _FLAGS.get((text or "no").lower(), Refused(f"Its {names[0]} is '{text}'. Write yes or no."))

    return decide(read, hazus.optional_column(portfolio, *names))
