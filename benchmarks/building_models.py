"""The figures of docs/building-models.md: Berkeley under each model, and what independent parameters do.

python benchmarks/building_models.py ../shared/cases/berkeley-scenario
"""

from measuring import use_one_core

use_one_core()


import sys
import time
import tomllib
from pathlib import Path

import numpy as np

from quakerisk.core.errors import collect_warnings
from quakerisk.region.hazus import CapacitySpectrum, HazusPGA
from quakerisk.region.models.buildings import PROTOTYPES, building_damage, building_loss, building_response
from quakerisk.region.models.parameters import published_parameters
from quakerisk.region.models.zones import ZONES, zone_damage
from quakerisk.region.portfolio import Portfolio
from quakerisk.region.portfolio_file import read_portfolio
from quakerisk.region.prototype_model import MahsuliHaukaas
from quakerisk.region.refit import refit_buildings
from quakerisk.region.shakemap import read_shakemap

DRAWS = 200_000


def totals(name, model, portfolio, shakemap):
    assets, found = portfolio.assets, model.classify(portfolio)
    shaking = np.array([shakemap.median(assets["lon"], assets["lat"], period) for period in model.periods])
    costs = np.zeros((2, len(portfolio)))
    for at, kind in enumerate(found.classes):
        rows = found.index == at
        costs[:, rows] = [kind.damage(times * shaking[:, rows], shakemap.magnitude).loss_ratio for times in (1, 4)]
    mapped, stronger = costs * assets["value"].to_numpy() / 1e6
    wood = (assets["structure"] == "W1").to_numpy()
    rows = np.arange(1_000_000) % len(portfolio)
    million = Portfolio(assets.iloc[rows].reset_index(drop=True), portfolio.columns.iloc[rows].reset_index(drop=True))
    start = time.process_time()
    model.classify(million)
    figures = mapped.sum(), mapped[wood].sum(), mapped[~wood].sum(), stronger.sum()
    print(f"{name:20}" + "".join(f"{figure:10,.0f}" for figure in figures) + f"{time.process_time() - start:10.1f}")


def drawn(estimates, random, *, correlated=False):
    values = {}
    for estimate in estimates:
        covariance = estimate.covariance if correlated else np.diag(np.square(estimate.std))
        values |= zip(estimate.names, random.multivariate_normal(estimate.mean, covariance, DRAWS).T, strict=True)
    return values


def loss(prototype, **keys):
    """Of a low-code building of three storeys, at 0.3 g."""
    damage = building_damage(prototype, 9, 2, building_response(prototype, 9, 2, 0.3, **keys), **keys)
    return building_loss(damage, [0.2, 0.4, 0.4, 0])


def independence(refitted):
    random, published = np.random.default_rng(1), published_parameters()
    print("\nWith independent parameters: the mean over the value at the mean parameters")
    for zone in ZONES:
        ratios = zone_damage(zone, 0.3, 0.15, **drawn([published.estimate(zone, 7)], random))
        print(f"{zone:40}{ratios.mean() / zone_damage(zone, 0.3, 0.15):6.2f}")
    for name in PROTOTYPES:
        own = [estimate for estimate in published.estimates if estimate.subject in (name, "all")]
        print(f"{name:40}{loss(name, **drawn(own, random)).mean() / loss(name):6.2f}")
    own = [refitted.estimate("concrete-frame", equation) for equation in range(15, 20)]
    for correlated in (False, True):
        losses = loss("concrete-frame", parameters=refitted, **drawn(own, random, correlated=correlated))
        print(f"Refitted concrete frame, {correlated=}: the loss has a dispersion of {np.log(losses).std():.3f}")


def main():
    case = Path(sys.argv[1])
    portfolio = read_portfolio(case / "buildings.csv")
    shakemap = read_shakemap(case / tomllib.loads((case / "study.toml").read_text("utf-8"))["region"]["shakemap"])
    with collect_warnings():
        refitted = refit_buildings(portfolio).parameters
        sa03, sa10 = (shakemap.median(portfolio.assets["lon"], portfolio.assets["lat"], t).mean() for t in (0.3, 1.0))
        sa = np.geomspace(0.05, 3, 2000)
        shaped = refit_buildings(portfolio, earthquakes=(sa, sa * sa10 / sa03, shakemap.magnitude)).parameters
    print(f"{'Millions':20}{'total':>10}{'W1':>10}{'others':>10}{'at 4 ×':>10}  seconds to classify a million")
    totals("hazus-pga", HazusPGA(), portfolio, shakemap)
    totals("capacity-spectrum", CapacitySpectrum(), portfolio, shakemap)
    totals("mahsuli-haukaas", MahsuliHaukaas(), portfolio, shakemap)
    totals("refitted", MahsuliHaukaas(parameters=refitted), portfolio, shakemap)
    totals("to the map's shape", MahsuliHaukaas(parameters=shaped), portfolio, shakemap)
    independence(refitted)


if __name__ == "__main__":
    main()
