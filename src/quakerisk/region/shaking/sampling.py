"""From a portfolio and its shaking to fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from quakerisk.core.arrays import Floats, Integers
from quakerisk.core.errors import InputError, listed
from quakerisk.hazard.catalogue import Catalogue
from quakerisk.hazard.sites import HARDEST, SOFTEST
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.shaking import medians
from quakerisk.region.shaking.fields import Draws, Fields, in_one_order
from quakerisk.region.shaking.kinds import Mapped, Scenario, Shaking, places_of
from quakerisk.region.shaking.network import Within, network_of
from quakerisk.region.shaking.scatter import Scatter


@dataclass(frozen=True, eq=False)
class Exposed:
    """Assets in an `order` that does not depend on the portfolio's, with their places and Vs30 in that order."""

    order: Integers
    places: Floats
    vs30: Floats
    periods: Sequence[float]
    scatter: Scatter | None

    @classmethod
    def of(
        cls,
        portfolio: Portfolio,
        shaking: Shaking,
        periods: Sequence[float],
        scatter: Scatter | None,
        vs30: float | None,
        traits: Sequence[Floats | Integers] = (),
    ) -> Self:
        """`vs30` is for the assets that have none, and `traits` is whatever else tells assets apart."""
        if len(periods) not in (1, 2):
            raise InputError(f"shaking is asked for at {len(periods)} periods.", "Use one or two.")
        places, speeds = places_of(portfolio), portfolio.assets["vs30"].to_numpy(dtype=float)
        if isinstance(shaking, Mapped):
            given = [part for part in (shaking.ln_median, shaking.dispersion) if part is not None]
            if any(part.shape != (len(periods), len(portfolio)) for part in given):
                cause = f"the mapped shaking has the shapes {listed(part.shape for part in given)}."
                raise InputError(cause, f"Give {len(periods)} periods by {len(portfolio)} assets.")
            own = [row for part in given for row in part]
        else:
            speeds = np.where(np.isnan(speeds), np.nan if vs30 is None else vs30, speeds)
            if wrong := np.count_nonzero(~((speeds >= SOFTEST) & (speeds <= HARDEST))):
                cause = f"{wrong:,} of {speeds.size:,} assets have no Vs30 from {SOFTEST:g} to {HARDEST:g} m/s."
                raise InputError(cause, "Give a vs30 column, or a vs30 for the assets that have none.", portfolio.path)
            own = [speeds]
        order = in_one_order([*places.T, *own, *traits])
        return cls(order, places[order], speeds[order], periods, scatter)

    def moments(self, shaking: Mapped | Scenario) -> Floats:
        """By branch, period, moment and asset."""
        if isinstance(shaking, Mapped):
            return medians.of_map(shaking, self.order, self.scatter)
        return medians.of_scenario(shaking, self.places, self.vs30, self.periods, self.scatter)

    def fields(self, shaking: Shaking, seed: int) -> Fields:
        within = Within.of(self.scatter, self.periods, seed)
        draws = Draws.of(shaking, within)
        own = (
            medians.of_events(shaking, self.places, self.vs30, self.periods, self.scatter)
            if isinstance(shaking, Catalogue)
            else medians.OfEarthquake(self.moments(shaking), draws.branch)
        )
        return Fields(own, *network_of(self.places, linked=within.linked), within, draws)


def sample_shaking(
    portfolio: Portfolio,
    shaking: Shaking,
    periods: Sequence[float],
    *,
    scatter: Scatter | None,
    vs30: float | None = None,
    seed: int = 0,
) -> tuple[Floats, Floats]:
    """The fields that `assess_portfolio` draws, in g by period, asset and field; and each field's weight."""
    exposed = Exposed.of(portfolio, shaking, periods, scatter, vs30)
    fields = exposed.fields(shaking, seed).of_assets(np.argsort(exposed.order))
    weights = fields.draws.weights
    result = np.empty((len(periods), len(portfolio), weights.size), dtype=np.float32)
    for block, values in fields.blocks(range(weights.size)):
        result[..., block.start : block.stop] = np.exp(values[..., : len(block)])
    return result, weights
