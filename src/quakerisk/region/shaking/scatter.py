"""How shaking scatters about its median, and how alike that scatter is from site to site."""

from typing import Literal, Self

from pydantic import Field, model_validator

from quakerisk.core.settings import Fraction, Settings, read_coefficients

_DATA = read_coefficients("quakerisk.region.shaking", "scatter.toml")
_K = _DATA["jayaram_baker2009"]
DEFAULT_SHARE: float = _DATA["between_event_share"]


class Scatter(Settings):
    """Lognormal scatter: one term for the whole earthquake, and one for each site that is like its neighbours'."""

    correlation: Literal["jayaram-baker", "jayaram-baker-clustered", "none"] = "jayaram-baker"
    """Of the within-event term. The clustered form is for a region whose Vs30 is alike over large areas."""
    range: float | None = Field(default=None, ge=0.01, le=1000)
    """In its place, the distance in km at which an exponential correlation has fallen to 5%, at every period."""
    between_event_share: Fraction | None = None
    """The share of the variance that all sites have in common. By default the ground-motion model's, or else 0.25."""
    dispersion: float | None = Field(default=None, gt=0, le=2)
    """The total standard deviation of the logarithm, in place of the map's or the ground-motion model's."""

    @model_validator(mode="after")
    def _one_correlation(self) -> Self:
        if self.range and self.correlation != "jayaram-baker":
            raise ValueError("give either correlation or range")
        return self

    def decay(self, period: float) -> float | None:
        """Per km, in the correlation exp(−decay × distance); nothing if sites are independent."""
        if self.correlation == "none":
            return None
        short = "clustered" if self.correlation == "jayaram-baker-clustered" else "unclustered"
        a, b = _K[short if period < _K["knee"] else "beyond_knee"]
        return float(_K["decay"] / (self.range or a + b * period))
