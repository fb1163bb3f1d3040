"""Anything that an earthquake produces, and the traits that decide how it is summed over time."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Outcome:
    """A quantity such as repair cost or people injured.

    `discounted`: later values count for less. `needs_occupants`: zero when the building is empty.
    `whole`: a count. `additive`: its sum over several earthquakes means something.
    """

    name: str
    unit: str
    discounted: bool = False
    needs_occupants: bool = False
    whole: bool = False
    additive: bool = True

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    @property
    def yes_or_no(self) -> bool:
        """Whether it is 0 or 1 in each earthquake, so that its mean is a probability."""
        return self.whole and self.unit == "events"


_NAMED = {
    outcome.name: outcome
    for outcome in (
        Outcome("repair_cost", "", discounted=True),
        Outcome("downtime_cost", "", discounted=True),
        Outcome("fatality_cost", ""),
        Outcome("repair_time_sequential", "worker-days"),
        Outcome("repair_time_parallel", "worker-days"),
        Outcome("carbon", "kg CO₂e"),
        Outcome("energy", "MJ"),
        Outcome("downtime", "days"),
        Outcome("collapse", "events", whole=True),
        Outcome("irreparable", "events", whole=True),
        Outcome("red_tag", "events", whole=True),
        Outcome("fatalities", "people", needs_occupants=True, whole=True),
        Outcome("injured", "people", needs_occupants=True, whole=True),
        Outcome("panicked", "people", needs_occupants=True, whole=True),
        Outcome("trapped", "people", needs_occupants=True, whole=True),
        Outcome("evacuation_time", "s", needs_occupants=True, additive=False),
    )
}
OUTCOME_NAMES = tuple(_NAMED)


def named_outcome(name: str, unit: str | None = None) -> Outcome:
    """The outcome with the usual traits for its name; an unknown name adds up and is not discounted."""
    outcome = _NAMED.get(name, Outcome(name, ""))
    return replace(outcome, unit=unit or outcome.unit)
