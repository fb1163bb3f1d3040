"""Where everyone is, and in what state, at equal steps of time."""

import math
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.evacuation.run import Run

REGIMES = ("normal", "rational", "panic")


@dataclass(frozen=True, eq=False)
class Trace:
    """By frame and person. `position` is on the atlas, and NaN once out; `regime` is an index into `REGIMES`."""

    time: Floats
    position: Floats
    regime: Integers
    covered: Integers


def trace(run: Run, interval: float, until: float = math.inf, who: Integers | slice = slice(None)) -> Trace:
    """Advance a run, with a frame at each whole multiple of `interval` s, which is one of its time step."""
    people, frames, frame = run.people, [], math.floor(run.time / interval + 1e-9)
    while True:
        run.advance(time := frame * interval)
        covered = (people["covered_from"] <= time) & (time < people["covered_until"])
        regime = np.where(people["panicked"], 2, people["stress"] > 0).astype(np.int8)
        frames.append((time, np.where(run.inside[:, None], run.positions, np.nan)[who], regime[who], covered[who]))
        if time >= until or (run.finished and until == math.inf):
            return Trace(*map(np.array, zip(*frames, strict=True)))
        frame += 1
