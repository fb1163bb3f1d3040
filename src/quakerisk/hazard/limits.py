"""How finely sources may be divided. Each limit is checked before the memory is spent."""

from collections.abc import Sequence

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.limits import at_most
from quakerisk.hazard.mesh import USUAL_CELLS
from quakerisk.hazard.sources import Distributed, Source

RUPTURE_CLASSES, FAULT_CELLS, TALLIED = 20_000_000, 50_000_000, 200_000_000
_COARSER = "Raise magnitude_step, or lower refinement. A truncation of 0 makes every step finer too."


def check_division(sources: Sequence[Source], magnitude_step: float, refinement: float) -> None:
    spread = [source for source in sources if isinstance(source, Distributed)]
    classes = sum(
        len(own.planes) * len(own.hypocentres) * own.recurrence.bins(magnitude_step)[0].size for own in spread
    )
    what = "over all sources, magnitudes × planes × hypocentres is {}"
    at_most(RUPTURE_CLASSES, classes, what, "Raise magnitude_step, or use fewer sources.", place="hazard.sources")
    cells = round((len(sources) - len(spread)) * USUAL_CELLS * refinement**2)
    at_most(FAULT_CELLS, cells, "the faults and surfaces need {} cells", _COARSER, place="hazard.refinement")


def check_tally(classes: Floats, uses_depth: bool, distances: int) -> None:
    """`classes` are rows of magnitude, depth and rake, for one ground-motion model. Equal rows are tallied as one."""
    if len(classes) * distances > TALLIED:
        count = len(np.unique(classes.round(6) * [1, uses_depth, 1], axis=0)) * distances
        what = "for one site, magnitudes × depths × rakes × distances is {}"
        at_most(TALLIED, count, what, _COARSER, place="hazard.refinement")
