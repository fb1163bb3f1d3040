"""The zone and building models against their paper and its program, and the capacity spectrum method against peers."""

import numpy as np
import pandas as pd
import pytest

from quakerisk.core.units import GRAVITY
from quakerisk.region.hazus import HazusPGA, capacity_curve, performance_point
from quakerisk.region.models.buildings import Response, building_damage, building_period, building_response
from quakerisk.region.models.zones import ZONES, zone_damage
from quakerisk.region.portfolio_file import read_portfolio
from quakerisk.region.shakemap import read_shakemap

# Rt writes an absent term as 1e-5, and has the sign that we correct.
ONLY_IN_RT = {
    "Light wood frame": {"structural_height": 1e-5},
    "Large wood frame": {"structural_height": 1e-5, "structural_code": 0.178281},
}


def test_zone_medians_are_those_of_table_1():
    expected = [
        [0.0264, 0.2861, 0.6450, 0.7790],
        [0.0124, 0.1037, 0.2691, 0.7649],
        [0.0216, 0.1828, 0.3867, 0.5714],
        [0.0275, 0.1734, 0.2736, 0.3039],
        [0.0130, 0.1144, 0.2727, 0.5645],
    ]
    found = zone_damage(np.array(ZONES)[:, None], [0.3, 1, 2, 6], [0.15, 0.5, 1, 3])
    assert found == pytest.approx(np.array(expected), abs=5e-5)


def test_building_models_give_the_worked_values_of_rt(shared):
    for row in pd.read_csv(shared / "region/rt/worked_values.csv").itertuples():
        building = row.prototype.lower().replace(" ", "-"), row.height_m, row.alpha
        assert building_period(*building[:2]) == pytest.approx(row.period_s, rel=1e-5)
        # Rt takes g as 9.81 m/s², and Eqs. 15 and 16 raise it to these powers.
        as_in_rt = np.array(building_response(*building, row.sa_g)) * (9.81 / GRAVITY) ** np.array([0.906, -0.115])
        assert as_in_rt == pytest.approx([row.drift, row.acceleration_g], rel=1e-5)
        ratios = building_damage(*building, Response(*as_in_rt), **ONLY_IN_RT.get(row.prototype, {}))
        assert np.array(ratios) == pytest.approx([row.eta_s, row.eta_nd, row.eta_na, row.eta_c], rel=2e-5)


@pytest.mark.parametrize(("peer", "tolerance"), [("exact", 1e-3), ("cook", 0.02)])
def test_performance_points_meet_the_peers(shared, peer, tolerance):
    for row in pd.read_csv(shared / "region/hazus/performance_points.csv").to_dict("records"):
        curve = capacity_curve(row["building_type"], row["code_level"])
        point = performance_point(curve, row["sa03_g"], row["sa10_g"], row["magnitude"])
        found = point.displacement / 0.0254, point.acceleration, 100 * curve.damping(point.displacement, 7)
        expected = [row[f"{peer}_{name}"] for name in ("sd_in", "sa_g", "damping_pct")]
        assert np.array(found) == pytest.approx(expected, rel=tolerance)


def test_berkeley_total_is_that_of_the_direct_calculation(shared):
    portfolio = read_portfolio(shared / "cases/berkeley-scenario/buildings.csv")
    assets, found = portfolio.assets, HazusPGA().classify(portfolio)
    pga = read_shakemap(shared / "region/portfolios/loma_prieta_1989_grid.xml").median(assets.lon, assets.lat, 0.0)
    total = sum(
        kind.damage(pga[None, found.index == at], 6.9).loss_ratio @ assets.value[found.index == at]
        for at, kind in enumerate(found.classes)
    )
    assert not found.reasons
    assert total == pytest.approx(pd.read_csv(shared / "cases/berkeley-scenario/expected.csv").value[0], rel=1e-3)
