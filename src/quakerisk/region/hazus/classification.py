"""From what a portfolio says of a building to its Hazus type, code level and occupancy."""

import re
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from quakerisk.core.errors import InputError, listed, nearest
from quakerisk.region.hazus.distinct import Distinct, Noted, Refused, decide, distinct
from quakerisk.region.hazus.tables import (
    CODE_LEVELS,
    HEIGHTS,
    METHOD,
    SUFFIXES,
    SYSTEMS,
    occupancies,
    strongest_level,
)
from quakerisk.region.portfolio import Portfolio
from quakerisk.tables.sheet import UNKNOWN

SeismicZone = Annotated[Literal["0", "1", "2A", "2B", "3", "4"], BeforeValidator(lambda zone: str(zone).upper())]
LEVEL_SPELLINGS = {spelling: level for level, spellings in METHOD["code_levels"].items() for spelling in spellings}
_RISES = {"l": 0, "low": 0, "m": 1, "mid": 1, "medium": 1, "h": 2, "high": 2}
_YEARS = (1000, 2200)  # anything else is a code for "unknown", or a year of two digits


class Described(NamedTuple):
    """The portfolio's three texts, with a taxonomy such as RES1-W1-PC shared out among them."""

    structure: Distinct[str | None]
    code_level: Distinct[str | None]
    occupancy: Distinct[str | None]


def plain(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))


def described(portfolio: Portfolio) -> Described:
    taxonomy = decide(_taxonomy, distinct(portfolio.assets["structure"]))
    return Described(
        decide(lambda parts: parts[0], taxonomy),
        decide(lambda own, parts: own or parts[1], distinct(portfolio.assets["code_level"]), taxonomy),
        decide(lambda own, parts: own or parts[2], distinct(portfolio.assets["occupancy"]), taxonomy),
    )


def optional_column(portfolio: Portfolio, *names: str) -> Distinct[str | None]:
    column = portfolio.column(*names)
    if column is None:
        return Distinct([None], np.zeros(len(portfolio), int))
    return distinct(column.mask(column.str.strip().str.lower().isin(UNKNOWN), ""))


def hazus_classes(
    portfolio: Portfolio, seismic_zone: str | None, *, strongest: str = CODE_LEVELS[-1]
) -> tuple[Distinct[tuple[str, str]], Distinct[str]]:
    """Each asset's building type with its code level, which is at most `strongest`; and its occupancy."""
    texts = described(portfolio)
    types = building_types(portfolio, texts)
    eras = decide(partial(era, bounds=METHOD["eras"]["years"]), distinct(portfolio.assets["year"]))
    wood = Distinct([case == "W1" for case in types.cases], types.index)
    levels = decide(partial(_level, seismic_zone), code_levels(texts), eras, wood)
    return decide(partial(_permitted, strongest), types, levels), decide(occupancy, texts.occupancy)


def building_types(portfolio: Portfolio, texts: Described) -> Distinct[str]:
    rises = optional_column(portfolio, "height_class")
    return decide(building_type, texts.structure, distinct(portfolio.assets["storeys"]), rises)


def building_type(structure: str | None, storeys: float | None, rise: str | None) -> Any:
    """A height suffix comes first, then a height class, then the storeys."""
    found = system_and_suffix(structure)
    if isinstance(found, Refused):
        return found
    system, suffix = found
    limits = HEIGHTS[system]
    if not limits:
        return system
    counted = sum(storeys > limit for limit in limits) if storeys is not None and storeys > 0 else None
    stated = SUFFIXES.index(suffix) if suffix else _RISES.get(plain(rise).removesuffix("rise"), -1) if rise else None
    if stated == -1:
        return Refused(f"The height class '{rise}' is not Low-Rise, Mid-Rise or High-Rise.")
    if stated is None:
        if counted is None:
            return Refused(f"{system} needs a number of storeys above 0, or a height suffix as in {system}L.")
        return system + SUFFIXES[counted]
    name = system + SUFFIXES[min(stated, len(limits))]
    if stated > len(limits):
        return Noted(name, f"a high-rise {system} is taken as {name}, the tallest class that Hazus has for it.")
    if counted not in (None, stated):
        return Noted(name, "the stated height class does not fit the number of storeys. The stated class is used.")
    return name


def system_and_suffix(structure: str | None, others: Iterable[str] = ()) -> tuple[str, str] | Refused:
    """`others` are further names that the caller would have accepted."""
    if structure is None:
        return Refused("It has no structure type.")
    name = plain(structure).upper()
    if name in HEIGHTS:
        return name, ""
    if HEIGHTS.get(name[:-1]) and name[-1] in SUFFIXES:
        return name[:-1], name[-1]
    return _unknown("structure type", structure, [*HEIGHTS, *others], [*SYSTEMS, *HEIGHTS, *others])


def code_levels(texts: Described) -> Distinct[str | None]:
    """Those that the portfolio states."""
    return decide(_stated_level, texts.code_level)


def era(year: float | None, bounds: list[int]) -> int | None:
    """0, 1 or 2 for a year before, within or after the bounds."""
    if year is None or not _YEARS[0] <= year <= _YEARS[1]:
        return None
    return int(year >= bounds[0]) + int(year > bounds[1])


def known_zone(seismic_zone: str | None) -> str | None:
    zones = METHOD["eras"]["zones"]
    if seismic_zone is not None and str(seismic_zone).upper() not in zones:
        raise InputError(f"there is no seismic zone {seismic_zone}.", f"Use one of: {listed(zones)}.")
    return None if seismic_zone is None else str(seismic_zone).upper()


def zone_level(seismic_zone: str, period: int, wood: bool) -> str:
    zone = METHOD["eras"]["zones"][seismic_zone]
    return str(max(zone["levels"][period], zone["wood"] if wood else CODE_LEVELS[0], key=CODE_LEVELS.index))


def occupancy(text: str | None) -> str | Refused:
    """RES3A to RES3F differ only in their number of dwellings, which no table here depends on."""
    if text is None:
        return Refused("It has no occupancy class.")
    name = re.sub(r"^RES3[A-F]$", "RES3", plain(text).upper())
    return name if name in occupancies() else _unknown("occupancy class", text, occupancies(), occupancies())


def at_most(strongest: str, level: str, answer: Callable[[str], Any], why: str) -> Any:
    """The answer for a code level, or for the strongest one that there is a model for."""
    if CODE_LEVELS.index(level) <= CODE_LEVELS.index(strongest):
        return answer(level)
    return Noted(answer(strongest), f"the code level is lowered to {strongest}, the highest that {why}.")


def _taxonomy(structure: str | None) -> tuple[str | None, str | None, str | None]:
    words = re.findall(r"[^\W_]+", structure or "")
    uses = [word for word in words if isinstance(occupancy(word), str)]
    levels = [word for word in words if len(word) == 2 and word.lower() in LEVEL_SPELLINGS and word[1] in "cC"]
    rest = "".join(word for word in words if word not in uses + levels)
    if len(uses) > 1 or len(levels) > 1 or isinstance(system_and_suffix(rest), Refused):
        return structure, None, None
    return rest, next(iter(levels), None), next(iter(uses), None)


def _stated_level(text: str | None) -> Any:
    if text is None:
        return None
    name = plain(re.sub(r"\.0+$", "", text)).removesuffix("code")
    if name not in LEVEL_SPELLINGS or text.startswith("-"):
        return _unknown("code level", text, CODE_LEVELS, CODE_LEVELS)
    if name.isdigit():
        return Noted(
            LEVEL_SPELLINGS[name], "the code level is a number, which is read from 1 for pre-code to 4 for high-code."
        )
    return LEVEL_SPELLINGS[name]


def _level(seismic_zone: str | None, stated: str | None, period: int | None, wood: bool) -> str | Refused:
    if stated:
        return stated
    if period is None:
        return Refused("It has neither a code level nor a year of construction.")
    if seismic_zone is None:
        return Refused(
            "It has no code level. Give one, or set seismic_zone, of the study or the model, so that its year decides."
        )
    return zone_level(seismic_zone, period, wood)


def _permitted(strongest: str, name: str, level: str) -> Any:
    own = strongest_level(name)
    if CODE_LEVELS.index(own) < CODE_LEVELS.index(strongest):
        return at_most(own, level, lambda kept: (name, kept), f"Hazus permits for {SYSTEMS[name]}")
    return at_most(strongest, level, lambda kept: (name, kept), "this model has")


def _unknown(kind: str, text: str, choices: Collection[str], spellings: Iterable[str]) -> Refused:
    longer = [own for own in choices if own.lower().startswith(text.lower())]
    match = f"one of {listed(longer, most=10)}" if len(longer) > 1 else nearest(text, spellings, cutoff=0.75)
    remedy = f"Did you mean {match}?" if match else f"Use one of: {listed(choices, most=30)}."
    return Refused(f"The {kind} '{text}' is not known. {remedy}")
