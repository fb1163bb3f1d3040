"""Many buildings at once: portfolios, shaking fields, and the models of their damage."""

from quakerisk.region.portfolio import Portfolio
from quakerisk.region.portfolio_file import read_portfolio
from quakerisk.region.prototype_model import MahsuliHaukaas
from quakerisk.region.refit import refit_buildings, refit_zones

__all__ = ["MahsuliHaukaas", "Portfolio", "read_portfolio", "refit_buildings", "refit_zones"]
