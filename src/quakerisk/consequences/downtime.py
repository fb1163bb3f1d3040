"""How long each storey is closed (Mitrani-Reiser 2007, section 6.1)."""

from typing import NamedTuple

import numpy as np

from quakerisk.consequences.inspection import RED, YELLOW
from quakerisk.consequences.settings import THESIS, Downtime
from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError
from quakerisk.damage.library import matches


class Schedule(NamedTuple):
    """Calendar days from the earthquake. The last axis of each array is the realization."""

    mobilisation: Floats
    start: Floats  # by storey and trade
    finish: Floats
    reopening: Floats  # by storey


def trade_names(settings: Downtime) -> list[str]:
    return [*settings.trades, "other"]


def trade_of(component: str, settings: Downtime) -> int:
    fits = (any(matches(component, pattern) for pattern in own) for own in settings.trades.values())
    return next((index for index, match in enumerate(fits) if match), len(settings.trades))


def days_per_unit(unit: str, settings: Downtime) -> float:
    """The calendar days that one unit of the library's repair time takes (Eq. 6.1, with days off added)."""
    if unit == "day":
        return 1.0
    if unit == "worker_day" and settings.workers is None:
        remedy = "Set workers under [downtime]. FEMA P-58 suggests one for each 1,000 ft² (93 m²) of a storey."
        raise InputError("the library's times are in worker-days, but the number of workers is not set.", remedy)
    if unit not in ("worker_day", "crew_hour"):
        raise InputError(f"repair times in '{unit}' cannot be scheduled.", "Give them in worker_day, crew_hour or day.")
    hours = settings.hours_a_day if unit == "crew_hour" else 1.0
    return 7 / settings.days_a_week / hours / (settings.workers or 1.0)


def schedule(work: Floats, rapid: Integers, final: Integers, settings: Downtime) -> Schedule:
    """Order the `work`, in calendar days by storey, trade and realization (Eqs. 6.3 to 6.6).

    A final red tag sets the longest mobilisation, and a yellow one from the rapid evaluation the next longest.
    No storey reopens before the ground storey, which is the way in.
    """
    waits = settings.mobilisation
    mobilisation = np.where(final == RED, waits.red, np.where(rapid == YELLOW, waits.yellow, waits.green))
    delay = THESIS["downtime"]["change_over"][settings.track] if settings.change_over is None else settings.change_over
    queues = work.reshape(1, -1, work.shape[2]) if settings.track == "slow" else work
    busy = queues > 0
    changes = np.maximum(np.cumsum(busy, axis=1) - 1, 0)
    finish = (mobilisation + np.cumsum(queues, axis=1) + delay * changes).reshape(work.shape)
    done = np.where(work.any(axis=1), finish[:, -1], mobilisation)
    return Schedule(mobilisation, finish - work, finish, np.maximum(done, done[0]))


def daily_rents(settings: Downtime, storeys: int) -> Floats:
    monthly = settings.rent if isinstance(settings.rent, list) else [(settings.rent or 0.0) / storeys] * storeys
    if len(monthly) != storeys:
        raise InputError(f"there are {len(monthly)} rents for {storeys} storeys.", "Give one for each, or one number.")
    return np.asarray(np.array(monthly) / THESIS["downtime"]["days_a_month"])
