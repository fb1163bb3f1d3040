"""A library's row as a fragility."""

import math
from typing import cast

from quakerisk.core import units
from quakerisk.core.errors import located
from quakerisk.damage.fragility import Family, Fragility, LimitState
from quakerisk.damage.library import Entry
from quakerisk.response.demands import DEMANDS, dimension_of_kind

_KINDS = {name.lower(): kind for name, kind in DEMANDS["kinds"].items()}
_LARGEST_DRIFT = 0.24  # a median above this is a percentage


def read_fragility(entry: Entry) -> Fragility:
    entry.require_complete()
    name, _, detail = entry.text("Demand-Type").partition("|")
    if not name:
        raise entry.error("Demand-Type is empty.", "Write one such as 'Peak Interstory Drift Ratio'.")
    kind = _KINDS.get(" ".join(name.lower().split()), name.strip())
    size = _unit_size(entry, kind)
    numbers = entry.numbered("ls")
    if not numbers or numbers != list(range(1, len(numbers) + 1)):
        raise entry.error("its limit states do not run from LS1 without a gap.", "Fill in LS1, then LS2, and so on.")
    limit_states = tuple(_limit_state(entry, f"LS{number}", size) for number in numbers)
    medians = [limit.median for limit in limit_states]
    if kind == "PID" and max(medians) > _LARGEST_DRIFT:
        raise entry.error(f"a drift ratio of {max(medians):g} is not possible.", "Write 0.67% as 0.0067.")
    if medians != sorted(medians):
        entry.doubt("a later limit state has a lower median than an earlier one, which is then seldom seen.")

    offset, factor = entry.number("Demand-Offset") or 0.0, entry.number("Demand-Factor")
    if not offset.is_integer() or (factor is not None and factor <= 0):
        raise entry.error("Demand-Offset or Demand-Factor is not valid.", "Give a whole offset and a positive factor.")
    combination = entry.text("Demand-Combination").lower()
    if combination not in ("", "larger", "srss"):
        raise entry.error(f"Demand-Combination is '{combination}'.", "Write larger or srss.")
    with located(entry.table.path, f"{entry.table.place(entry.row)}, column Size-Unit"):
        size_unit = units.size_of(entry.text("Size-Unit"), "length") if entry.text("Size-Unit") else 0.0
    directional = entry.flag("Demand-Directional", default=True)
    kind = f"{kind}_{detail.strip()}" if detail else kind
    return Fragility(
        entry.id,
        kind,
        limit_states,
        int(offset),
        directional,
        factor,
        combination == "srss",
        size_unit,
        entry.undirected,
    )


def _unit_size(entry: Entry, kind: str) -> float:
    unit = entry.text("Demand-Unit")
    dimension = dimension_of_kind(kind) or units.dimension_of(unit)
    if not unit:
        raise entry.error("Demand-Unit is empty.", "Write the unit of the medians, such as g or unitless.")
    with located(entry.table.path, f"{entry.table.place(entry.row)}, column Demand-Unit"):
        return units.size_of(unit, dimension or "ratio")


def read_scatter(entry: Entry, prefix: str) -> tuple[Family, float]:
    """The family and dispersion of a limit state or a damage state. One with neither is certain."""
    family, dispersion = entry.text(f"{prefix}-Family").lower(), entry.number(f"{prefix}-Theta_1")
    if family in ("", "deterministic") and not dispersion:
        return "lognormal", 0.0
    if family not in ("lognormal", "normal"):
        raise entry.error(f"{prefix}-Family is '{family}'.", "Write lognormal or normal.")
    if dispersion is None or not 0 <= dispersion <= 5:
        raise entry.error(f"{prefix}-Theta_1 is missing or out of range.", "Give a dispersion such as 0.4.")
    return cast(Family, family), dispersion


def _limit_state(entry: Entry, prefix: str, size: float) -> LimitState:
    median = entry.number(f"{prefix}-Theta_0")
    if median is None or median <= 0:
        raise entry.error(f"{prefix}-Theta_0 is missing or not positive.", "Give the median capacity.")
    if (above := entry.table.unit(f"{prefix}-Theta_0")) not in ("", "-", entry.text("Demand-Unit")):
        raise entry.error(f"{prefix}-Theta_0 has the unit {above} in its header.", "State it once, in Demand-Unit.")
    family, dispersion = read_scatter(entry, prefix)
    column = f"{prefix}-DamageStateWeights"
    weights = entry.numbers(column, entry.text(column) or "1", "|")
    if min(weights) < 0 or not math.isclose(sum(weights), 1, abs_tol=0.011):
        raise entry.error(f"{column} do not sum to 1.", "Write them as '0.8 | 0.2'.")
    in_percent = entry.text(f"{prefix}-Theta_0").endswith("%")
    return LimitState(
        median * (1 if in_percent else size), dispersion, family, tuple(w / sum(weights) for w in weights)
    )
