"""How a portfolio is shaken: by a map, one rupture or a stochastic catalogue, with correlated scatter."""

from quakerisk.region.shaking.kinds import Mapped, Rupture, of_catalogue, of_rupture
from quakerisk.region.shaking.sampling import sample_shaking
from quakerisk.region.shaking.scatter import Scatter

__all__ = [
    "Mapped",
    "Rupture",
    "Scatter",
    "of_catalogue",
    "of_rupture",
    "sample_shaking",
]
