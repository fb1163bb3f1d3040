"""What it takes to repair a unit of each component, from a library's consequence rows."""

import math
import re
from dataclasses import dataclass
from statistics import NormalDist

from quakerisk.core import units
from quakerisk.core.errors import listed, located
from quakerisk.damage.fragility import Family
from quakerisk.damage.fragility_file import read_scatter
from quakerisk.damage.library import Entry, Library

CONSEQUENCES = ("Cost", "Time", "Carbon", "Energy")
OF_BUILDING = "loss_ratio"  # the DV-Unit of a cost that is a share of the building's replacement cost
_Z90 = NormalDist().inv_cdf(0.9)
OF_VALUE = "replacement_ratio"  # the DV-Unit of a cost that is a share of the component's own value


@dataclass(frozen=True)
class UnitConsequence:
    """The median for one unit, interpolated on the number of units in this damage state, and its scatter."""

    medians: tuple[float, ...] = (0.0,)
    quantities: tuple[float, ...] = (0.0,)
    family: Family = "lognormal"
    dispersion: float = 0.0


@dataclass(frozen=True)
class Price:
    """One consequence of one component, by damage state, in `unit` for each `size` (a count, m or m²) of it."""

    unit: str
    dimension: units.Dimension
    size: float
    per: str
    states: tuple[UnitConsequence, ...]


def read_prices(library: Library, component: str, states: int, occupancy_class: str = "") -> dict[str, Price]:
    """The consequences that the library has for a component with this many damage states.

    Hazus prices a component such as STR.S1.M.MC by its first word and the building's use, as STR.COM1.
    """
    by_use = f"{component.partition('.')[0]}.{occupancy_class}"
    entries = {
        name: library.consequences.get(f"{component}-{name}") or library.consequences.get(f"{by_use}-{name}")
        for name in CONSEQUENCES
    }
    return {name: _price(entry, states) for name, entry in entries.items() if entry}


def _price(entry: Entry, states: int) -> Price:
    entry.require_complete()
    per = entry.text("Quantity-Unit")
    match = re.fullmatch(r"(\d+\.?\d*)?\s*(\S+)", per)
    dimension = units.dimension_of(match[2]) if match else None
    if not match or dimension not in ("count", "length", "area") or float(match[1] or 1) == 0:
        raise entry.error(f"Quantity-Unit is '{per}'.", "Write a count, length or area, such as '1 EA' or '100 SF'.")
    if not entry.text("DV-Unit"):
        raise entry.error("DV-Unit is empty.", "Write the unit of the consequence, such as USD_2011.")
    with located(entry.table.path, entry.table.place(entry.row)):
        size = float(match[1] or 1) * units.size_of(match[2], dimension)
    given = entry.numbered("ds")
    if given and given[-1] > states and not entry.built_in:
        raise entry.error(f"it has a DS{given[-1]}, but the component has {states} damage states.", "Renumber them.")
    if free := [f"DS{state}" for state in range(1, states + 1) if state not in given]:
        entry.doubt(f"there is nothing for {listed(free)}, which is taken as 0.")
    by_state = tuple(_unit_consequence(entry, f"DS{state}") for state in range(1, states + 1))
    return Price(entry.text("DV-Unit"), dimension, size, per, by_state)


def _unit_consequence(entry: Entry, prefix: str) -> UnitConsequence:
    column = f"{prefix}-Theta_0"
    if entry.text(f"{prefix}-Mean") or entry.text(f"{prefix}-P90"):
        return _from_mean_and_percentile(entry, prefix)
    if "|" in entry.text(column):
        medians, quantities = (entry.numbers(column, part, ",") for part in entry.text(column).split("|", 1))
    elif "," in entry.text(column) and entry.table.commas_separate:
        cause = f"{column} is '{entry.text(column)}', which may be a list without its quantities."
        raise entry.error(cause, "Write one number with no comma, or medians at rising quantities: '90,60|1,10'.")
    elif (median := entry.number(column)) is not None:
        medians, quantities = (median,), (0.0,)
    elif entry.text(f"{prefix}-Family") or entry.text(f"{prefix}-Theta_1"):
        raise entry.error(f"{column} is empty.", "Give the median, or 0 if this state costs nothing.")
    else:
        return UnitConsequence()
    if len(medians) != len(quantities) or min(medians) < 0 or list(quantities) != sorted(quantities):
        raise entry.error(f"{column} is not valid.", "Write one median, or medians at rising quantities: '90,60|1,10'.")
    return UnitConsequence(medians, quantities, *read_scatter(entry, prefix))


def _from_mean_and_percentile(entry: Entry, prefix: str) -> UnitConsequence:
    """The lognormal with this mean and 90th percentile. Of the two that have them, it is the narrower."""
    mean, high = entry.number(f"{prefix}-Mean") or 0.0, entry.number(f"{prefix}-P90") or 0.0
    if entry.text(f"{prefix}-Theta_0") or not 0 < mean <= high <= mean * math.exp(_Z90**2 / 2):
        remedy = "Give both and no Theta_0, with the percentile from 1 to 2.27 times the mean."
        raise entry.error(f"{prefix}-Mean and {prefix}-P90 do not describe a lognormal.", remedy)
    dispersion = _Z90 - math.sqrt(_Z90**2 - 2 * math.log(high / mean))
    return UnitConsequence((mean * math.exp(-(dispersion**2) / 2),), (0.0,), "lognormal", dispersion)
