"""How the chance of collapse at each level changes with the collapse capacity, and with the records."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.quadrature import normal_rule
from quakerisk.core.streams import stream
from quakerisk.damage.fragility import LimitState
from quakerisk.response import CollapseFragility
from quakerisk.response.collapse import refitted
from quakerisk.risk.bootstrap import REPLICATES, Bootstrap
from quakerisk.risk.epistemic import Scatter
from quakerisk.study.stages.epistemic.sources import POINTS


@dataclass(frozen=True, eq=False)
class FittedRuns:
    """A fragility with the rows stood, fell and counts of its `runs`. Those that no `records` name are independent."""

    fit: CollapseFragility
    runs: Floats
    records: Sequence[str]
    seed: int

    @property
    def fragility(self) -> LimitState:
        return LimitState(self.fit.median, self.fit.dispersion)

    def changes(self, bootstrap: Bootstrap, im: Floats) -> Floats:
        """In the chance of collapse, by level and replicate."""
        if self.records:
            drawn = bootstrap.counts[:, [bootstrap.names[name] for name in self.records]]
        else:
            counts = self.runs[2]
            random = stream(self.seed, "counts")
            drawn = random.multinomial(round(counts.sum()), counts / counts.sum(), REPLICATES).astype(float)
        return np.asarray((refitted(self.fit, self.runs[:2], drawn, im) - self.fit.probability(im)).T)


def capacity_scatter(
    fragility: LimitState | None, im: Floats, shares: Floats, dispersion: float, gap: Floats
) -> Scatter:
    """`gap` is what a collapse adds to each level's profile. With no fragility, the `shares` move in intensity."""
    z, weights = normal_rule(POINTS)
    felt = im * np.exp(-dispersion * np.append(z, 0.0))[:, None]
    chances = fragility.probability(felt) if fragility else np.interp(np.log(felt), np.log(im), shares)
    return Scatter.of((chances[:-1] - chances[-1])[..., None] * gap, weights)
