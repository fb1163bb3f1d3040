"""FORM and SORM against OpenTURNS 1.28, and sampling against quadrature or long simulations."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from quakerisk.reliability import form


def test_reference_problems_hold(shared):
    check = subprocess.run([sys.executable, shared / "reliability" / "check"], capture_output=True, text=True)
    assert check.returncode == 0, check.stdout + check.stderr


@pytest.mark.parametrize(("size", "beta"), [(300, 3.013122), (2000, 3.015144)])
def test_portfolio_has_the_beta_of_openturns(size, beta):
    def lognormal(mean, cov):
        return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.hypot(1, cov))

    def margin(shaking, **capacities):
        damage = ndtr(np.log(shaking / np.array(list(capacities.values()))) / 0.6)
        return 0.6 - np.average(damage, axis=0, weights=1 + np.arange(size - 1) % 5)

    variables = {"shaking": lognormal(0.3, 0.5)} | dict.fromkeys(map(str, range(size - 1)), lognormal(1, 0.3))
    assert form(margin, variables).beta == pytest.approx(beta, abs=1e-6)
