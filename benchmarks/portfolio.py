"""A portfolio in correlated shaking fields, on one core: time and memory, and the errors of its approximations.

python benchmarks/portfolio.py speed [BUILDINGS ...]
python benchmarks/portfolio.py errors ../shared/region/portfolios/berkeley.csv

Each size runs in a fresh process, whose peak memory includes Python, the libraries and the portfolio. Times are CPU
seconds, with the kernels already compiled. The peer is the usual simulation from a full Cholesky factor.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular
from scipy.spatial.distance import cdist
from shaken import RUPTURE, SOURCES, Lognormal, Model, city, even

from quakerisk.hazard import HazardModel, Site, sphere
from quakerisk.region.assessment import assess_portfolio
from quakerisk.region.hazus import CapacitySpectrum, HazusPGA
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.portfolio_file import read_portfolio
from quakerisk.region.prototype_model import MahsuliHaukaas
from quakerisk.region.shaking import Scatter, of_catalogue, of_rupture, sample_shaking
from quakerisk.region.shaking.kinds import places_of
from quakerisk.region.shaking.network import Within, network_of

CASES = {"rupture, PGA": (0.0,), "rupture, two periods": (0.3, 1.0), "catalogue, two periods": (0.3, 1.0)}
CRUSTAL, FIELDS = "BooreEtAl2014", 1000


def assess(portfolio, model, shaking, scatter, **more):
    return assess_portfolio(portfolio, model, model.classify(portfolio), shaking, scatter=scatter, **more)


def timed(case, buildings):
    model = Model(CASES[case])
    for count in (50, buildings):
        portfolio, start = city(count, km=60, classes=100), time.process_time()
        shaking = (
            of_catalogue(HazardModel(list(SOURCES.values()), {"all": CRUSTAL}), FIELDS, 0, portfolio)
            if case.startswith("catalogue")
            else of_rupture(RUPTURE, CRUSTAL, FIELDS)
        )
        assess(portfolio, model, shaking, Scatter())
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{case:24}{buildings:>10,} {seconds:6.1f} s {1e6 * seconds / buildings:5.0f} µs a building {peak:5.0f} MB")


def by_cholesky(portfolio, fields):
    """Losses under a median of 0.4 g, with within-event scatter alone."""
    points, random = sphere.RADIUS * places_of(portfolio), np.random.default_rng(0)
    factor, losses = np.linalg.cholesky(np.exp(-3 / 8.5 * cdist(points, points))), []
    for _ in range(fields // 200):
        shaking = 0.4 * np.exp(0.6 * factor @ random.standard_normal((len(points), 200)))
        ratios = Lognormal(0.1).damage(shaking.reshape(1, -1), 7.0).loss_ratio
        losses.append(portfolio.assets["value"].to_numpy() @ ratios.reshape(shaking.shape))
    return np.concatenate(losses)


def by_network(portfolio, fields):
    return assess(portfolio, Model(), even(portfolio, median=0.4, fields=fields), Scatter(between_event_share=0)).loss


def beside_cholesky():
    portfolio, seconds = city(10_000, classes=1), []
    by_network(city(50), 2)
    for simulate in (by_cholesky, by_network):
        start = time.process_time()
        simulate(portfolio, FIELDS)
        seconds.append(time.process_time() - start)
    print("10,000 buildings: Cholesky {:.1f} s, ours {:.2f} s, ratio {:.0f}".format(*seconds, seconds[0] / seconds[1]))


def correlation_errors(name, portfolio):
    """Exactly, from the conditional distributions: 100 sites against all others, and the spread of the sites' sum."""
    network, _ = network_of(places_of(portfolio), linked=True)
    count, (rows, columns) = network.ranks.size, np.nonzero(network.neighbours >= 0)
    chosen = np.random.default_rng(0).choice(count, 100, replace=False)
    for km in (8.5, 25.7):
        _, weights, spread = Within((3 / km,), 1.0, 0).conditionals(network)
        links = (weights[0][rows, columns].astype(float), (rows, network.neighbours[rows, columns]))
        system = sparse.csr_array(sparse.eye_array(count) - sparse.coo_array(links, shape=(count, count)))
        units = (np.arange(count)[:, None] == chosen).astype(float)
        half = spsolve_triangular(system.T, units, lower=False) * spread[0, :, None].astype(float) ** 2
        ours, exact = spsolve_triangular(system, half), np.exp(-3 / km * cdist(network.points, network.points[chosen]))
        print(
            f"{name}, range {km} km: worst correlation off by {np.abs(ours - exact).max():.3f}, "
            f"spread of the sum by {np.sqrt(ours.sum() / exact.sum()) - 1:+.2%}"
        )


def table_errors(portfolio, model):
    """Beside the model's own damage in the same fields."""
    kept = np.flatnonzero(model.classify(portfolio).index >= 0)[::10]
    portfolio = Portfolio(*(own.iloc[kept].reset_index(drop=True) for own in (portfolio.assets, portfolio.columns)))
    lon, lat = portfolio.assets[["lon", "lat"]].mean()
    shaking = of_rupture(RUPTURE.model_copy(update={"lon": lon + 0.2, "lat": lat}), CRUSTAL, 200)
    losses, classified = assess(portfolio, model, shaking, Scatter(), vs30=400.0), model.classify(portfolio)
    fields, weights = sample_shaking(portfolio, shaking, model.periods, scatter=Scatter(), vs30=400.0)
    exact = np.empty(fields.shape[1:])
    for index in np.unique(classified.index):
        own = classified.index == index
        damage = classified.classes[index].damage(fields[:, own].reshape(len(fields), -1).astype(float), 7.0)
        exact[own] = damage.loss_ratio.reshape(-1, 200) * portfolio.assets["value"].to_numpy()[own, None]
    total, by_field, by_asset = (
        np.abs(ours / theirs - 1).max()
        for ours, theirs in (
            (losses.mean, exact.sum(axis=0) @ weights),
            (losses.loss, exact.sum(axis=0)),
            (losses.asset_loss, exact @ weights),
        )
    )
    print(f"{type(model).__name__}: mean off by {total:.4%}, worst field {by_field:.2%}, worst asset {by_asset:.2%}")


def hazard_errors(kind, name):
    """At the levels of 100 and 2,500 years."""
    model, portfolio = HazardModel([SOURCES[kind]], {"all": name}), city(1, lon=0.0, lat=0.0)
    site = [Site(lon=0, lat=0, vs30=400)]
    curve = model.curves(site, [0.0])
    felt = curve.mean[0, 0] > 0
    levels = np.interp(np.log([100, 2500]), -np.log(curve.mean[0, 0, felt]), curve.levels[felt])
    shaking, rates = sample_shaking(portfolio, of_catalogue(model, 400_000, 0, portfolio), [0.0], scatter=Scatter())
    terms = rates * (shaking[0] > levels[:, None]) / model.curves(site, [0.0], levels).mean[0, 0, :, None]
    errors = np.sqrt((np.diff(terms.reshape(2, -1, 2)) ** 2).sum(axis=(1, 2)))
    ratios = (f"{ratio:.3f} ± {error:.3f}" for ratio, error in zip(terms.sum(axis=1), errors, strict=True))
    print(f"{kind}, {name}: catalogue over hazard curve", *ratios)


def errors(path):
    real, small = read_portfolio(path), city(2000, classes=1)
    for name, portfolio in (("2,000 buildings", small), (path.name, real), ("200,000 buildings", city(200_000, km=60))):
        correlation_errors(name, portfolio)
    ours, exact = by_network(small, 100_000), by_cholesky(small, 100_000)
    print(f"2,000 buildings, 100,000 fields: spread off Cholesky's by {ours.std() / exact.std() - 1:+.2%}")
    for model in (HazusPGA, CapacitySpectrum, MahsuliHaukaas):
        table_errors(real, model(seismic_zone="4"))
    for kind in SOURCES:
        hazard_errors(kind, "AbrahamsonEtAl2015SInter" if kind == "surface" else CRUSTAL)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["speed", "errors", *CASES])
    parser.add_argument("values", nargs="*")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.what == "errors":
        errors(Path(arguments.values[0]))
    elif arguments.what in CASES:
        timed(arguments.what, int(arguments.values[0]))
    else:
        # A child starts with its parent's peak memory, so the peer comes last.
        for case in CASES:
            for size in arguments.values or ["250000", "1000000"]:
                subprocess.run([sys.executable, __file__, case, size], check=True)
        beside_cholesky()
