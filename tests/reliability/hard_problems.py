"""Limit states that defeat simple methods, with probabilities from closed forms or quadrature.

Those named RP are otbenchmark 0.2.1's definitions, with its published probability where no formula is given here.
"""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, stats
from scipy.special import k0, ndtr, ndtri

ROOT2 = np.sqrt(2)


@dataclass
class Problem:
    margin: object  # of an array, variables by samples
    distributions: list
    probability: float
    beta: float | None = None  # None where FORM has nothing to find, or no formula gives it
    correlation: object = None

    @property
    def variables(self):
        return {f"x{i}": distribution for i, distribution in enumerate(self.distributions)}

    def limit_state(self, **arrays):
        return self.margin(np.array(list(arrays.values())))

    def solve(self, method, **options):
        return method(self.limit_state, self.variables, correlation=self.correlation, **options)


def normals(count):
    return [stats.norm()] * count


def mean_of(function, low=-12, high=12):
    """Over a standard normal variable."""
    x = np.linspace(low, high, 48_001)
    return integrate.simpson(function(x) * np.exp(-(x**2) / 2), x=x) / np.sqrt(2 * np.pi)


def product_exceeds(value):
    return integrate.quad(k0, value, np.inf, epsabs=0)[0] / np.pi


def either(*betas):
    return -np.expm1(np.log(ndtr(betas)).sum())


def four_branch(x):
    bowl, along, across = 3 + 0.1 * (x[0] - x[1]) ** 2, (x[0] + x[1]) / ROOT2, x[0] - x[1]
    return np.minimum(bowl - np.abs(along), 7 / ROOT2 - np.abs(across))


def rp110(x):
    return np.minimum(
        np.where(x[0] <= 3.5, 0.85 - 0.1 * x[0], 4 - x[0]), np.where(x[1] <= 2, 2.3 - x[1], 0.5 - x[1] / 10)
    )


def rp57(x):
    return np.minimum(np.maximum(3 - x[0] ** 2 + x[1] ** 3, 2 - x[0] - 8 * x[1]), ((x + 3) ** 2).sum(axis=0) - 4)


def halves(x):
    half = len(x) // 2
    return np.minimum(3.5 - x[:half].sum(axis=0) / half**0.5, 3 * (3.6 + x[half:].sum(axis=0) / half**0.5))


PROBLEMS = {
    "four branches": Problem(four_branch, normals(2), 0.0022227950661944, 3),
    "RP25, a narrow corner": Problem(
        lambda x: np.maximum(x[0] ** 2 - 8 * x[1] + 16, x[1] - 16 * x[0] + 32),
        normals(2),
        mean_of(lambda x: np.maximum(ndtr(16 * x - 32) - ndtr(x**2 / 8 + 2), 0)),
        np.hypot(64 - 3824**0.5, 16 * (62 - 3824**0.5)),
    ),
    "RP28, a saddle": Problem(
        lambda x: x[0] * x[1] - 146.14, [stats.norm(78064, 11710), stats.norm(0.0104, 0.00156)], 1.45329455e-7
    ),
    "RP31, quartic": Problem(
        lambda x: 2 - x[1] + 256 * x[0] ** 4, normals(2), mean_of(lambda x: ndtr(-2 - 256 * x**4)), 2
    ),
    "RP35, three points": Problem(
        lambda x: np.minimum(2 - x[1] + np.exp(-0.1 * x[0] ** 2) + (0.2 * x[0]) ** 4, 4.5 - x[0] * x[1]),
        normals(2),
        0.00347894632,
        3,
    ),
    "RP53, waves": Problem(
        lambda x: np.sin(2.5 * x[0]) + 2 - (x[0] ** 2 + 4) * (x[1] - 1) / 20,
        [stats.norm(1.5), stats.norm(2.5)],
        mean_of(lambda u: ndtr(1.5 - 20 * (np.sin(2.5 * (u + 1.5)) + 2) / ((u + 1.5) ** 2 + 4))),
    ),
    "RP54, 20 exponentials": Problem(
        lambda x: x.sum(axis=0) - 8.951,
        [stats.expon()] * 20,
        stats.gamma.cdf(8.951, 20),
        -(20**0.5) * ndtri(stats.expon.cdf(8.951 / 20)),
    ),
    "RP57, an island": Problem(rp57, normals(2), 0.0284),
    "RP63, failed medians": Problem(
        lambda x: 0.1 * (x[1:] ** 2).sum(axis=0) - 4.5 - x[0],
        normals(100),
        mean_of(lambda x: stats.chi2.cdf(45 + 10 * x, 99)),
        -4.5,
    ),
    "RP75, no gradient": Problem(lambda x: 3 - x[0] * x[1], normals(2), product_exceeds(3), 6**0.5),
    "RP89, a false lead": Problem(
        lambda x: np.minimum(8 - x[0] ** 2 - x[1], 6 - x[0] / 5 - x[1]),
        normals(2),
        mean_of(lambda x: ndtr(-np.minimum(8 - x**2, 6 - x / 5))),
        7.75**0.5,
    ),
    "RP110, changing slopes": Problem(rp110, normals(2), either(4, 5), 4),
    "RP111, four points": Problem(lambda x: 12.5 - np.abs(x[0] * x[1]), normals(2), 2 * product_exceeds(12.5), 5),
    "series of 30": Problem(lambda x: 4.5 - x.max(axis=0), normals(30), either(*[4.5] * 30), 4.5),
    "parallel of 5": Problem(lambda x: 1.5 - x.min(axis=0), normals(5), ndtr(-1.5) ** 5, 1.5 * 5**0.5),
    "unlike scales": Problem(
        lambda x: np.minimum(1e-9 * (4.5 - x[0]), 1e9 * (4 + x[1])), normals(6), either(4, 4.5), 4
    ),
    "sphere": Problem(lambda x: 40 - (x**2).sum(axis=0), normals(10), stats.chi2.sf(40, 10), 40**0.5),
    "flat until 3": Problem(lambda x: 0.5 - np.clip(x.sum(axis=0) / 2 - 3, 0, 1), normals(4), ndtr(-3.5), 3.5),
    "steep": Problem(lambda x: np.exp(12 * (4 - x.sum(axis=0) / 3**0.5)) - 1, normals(3), ndtr(-4), 4),
    "a step": Problem(lambda x: np.where(x.sum(axis=0) > 8, -1, 1), normals(4), ndtr(-4)),
    "noisy": Problem(
        lambda x: 3.5 - (x[0] + x[1]) / ROOT2 + 1e-5 * np.sin(1e8 * x[0] + 3e7 * x[1]), normals(2), ndtr(-3.5), 3.5
    ),
    "undefined far out": Problem(lambda x: np.log(x[0]) - np.log(3), [stats.norm(7)], ndtr(-4) - ndtr(-7), 4),
    "beta of 20": Problem(lambda x: 20 - x.sum(axis=0) / 2, normals(4), ndtr(-20), 20),
    "bounded": Problem(lambda x: 1.99 - x[0] - x[1], [stats.uniform()] * 2, 0.01**2 / 2, ROOT2 * ndtri(0.995)),
    "Cauchy": Problem(lambda x: 1e5 - x[0] - x[1], [stats.cauchy()] * 2, stats.cauchy.sf(5e4)),
    "Pareto": Problem(lambda x: 1e6 - x[0], [stats.pareto(1.5)], 1e-9, -ndtri(1e-9)),
    "correlated by 0.999": Problem(
        lambda x: 0.2 - x[0] + x[1], normals(2), ndtr(-0.2 / 0.002**0.5), 0.2 / 0.002**0.5, [[1, 0.999], [0.999, 1]]
    ),
    "likely": Problem(lambda x: x[0] + x[1] - 1, normals(2), ndtr(1 / ROOT2), -1 / ROOT2),
    "two planes in 200": Problem(halves, normals(200), either(3.5, 3.6), 3.5),
    "plane in 1,000": Problem(lambda x: 4 - x.sum(axis=0) / 1000**0.5, normals(1000), ndtr(-4), 4),
}
