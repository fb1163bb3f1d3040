"""Numbers as a reader would say them."""

import math
from collections.abc import Iterable

from quakerisk.core.outcome import Outcome
from quakerisk.study.results import Results

_MOST = 6  # outcomes, beyond which the secondary ones get fewer words and figures
_TINY = 1e-5  # below which a number takes an exponent
_SECONDARY = ("irreparable", "fatality_cost", "repair_time_sequential", "repair_time_parallel", "carbon", "energy")
_LABELS = {
    "injured": "people injured",
    "panicked": "people in panic",
    "trapped": "people trapped",
    "repair_time_sequential": "repair time, floor after floor",
    "repair_time_parallel": "repair time, all floors at once",
    "fatalities": "deaths",
    "downtime_cost": "lost rent",
    "fatality_cost": "value of lives lost",
    "carbon": "embodied carbon",
    "energy": "embodied energy",
}
SOURCES = {
    "hazard": "the hazard",
    "records": "the records",
    "model": "the structural model",
    "collapse": "the collapse capacity",
    "fragility": "the components' fragilities",
    "cost": "the costs",
    "vulnerability": "the vulnerability tables",
}


def number(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, with thousands separated."""
    if not math.isfinite(value):
        return "–"
    if value == 0 or not _TINY <= abs(value) < 1e15:
        return f"{value:.2g}"
    rounded = float(f"{value:.{digits}g}")
    text = f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def alike(values: Iterable[float]) -> list[str]:
    """Numbers that are read together: if one is so small as to take an exponent, all do."""
    values = list(values)
    tiny = any(0 < abs(value) < _TINY for value in values)
    return [f"{value:.2e}" if tiny and value and math.isfinite(value) else number(value) for value in values]


def amount(value: float, unit: str) -> str:
    text = number(value)
    if text == "1" and unit == "people":
        return "1 person"
    return f"{text}{unit}" if unit.startswith("%") else f"{text} {unit}"


def percent(share: float) -> str:
    return "over 99.9%" if 0.999 < share < 1 else f"{number(100 * share, 3 if share > 0.9 else 2)}%"


def label(outcome: Outcome) -> str:
    return _LABELS.get(outcome.name, outcome.label)


def event(outcome: Outcome) -> str:
    """A yes-or-no outcome, to follow "the chance of"."""
    return {"red_tag": "a red tag", "irreparable": "an irreparable building"}.get(outcome.name, label(outcome))


def heading(outcome: Outcome) -> str:
    text = label(outcome)
    return text[:1].upper() + text[1:]


def foremost(outcomes: list[Outcome]) -> list[Outcome]:
    return [outcome for outcome in outcomes if len(outcomes) <= _MOST or outcome.name not in _SECONDARY]


def outcomes_of(results: Results) -> list[Outcome]:
    return [Outcome(**traits) for traits in results.record["outcomes"]]
