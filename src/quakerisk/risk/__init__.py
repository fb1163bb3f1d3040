"""From an outcome at each intensity to its annual rates and its distribution over a lifetime."""

from quakerisk.core.outcome import Outcome
from quakerisk.risk.annual import AnnualRisk, annual_risk
from quakerisk.risk.distribution import Distribution
from quakerisk.risk.lifetime import accumulated, maximum
from quakerisk.risk.simulation import simulate_lifetimes
from quakerisk.risk.vulnerability import Vulnerability, read_vulnerability

__all__ = [
    "AnnualRisk",
    "Distribution",
    "Outcome",
    "Vulnerability",
    "accumulated",
    "annual_risk",
    "maximum",
    "read_vulnerability",
    "simulate_lifetimes",
]
