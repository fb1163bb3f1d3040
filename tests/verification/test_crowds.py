"""The default crowd beside experiments. Their own scatter supports no tolerance under 20%."""

import numpy as np
import pandas as pd
import pytest
import trials


@pytest.fixture
def experiments(shared):
    return shared / "evacuation" / "experiments"


@pytest.mark.parametrize("width", [0.5, 0.8, 1.0, 1.2, 2.4, 5.0])
def test_door_flow(experiments, width):
    rows = pd.read_csv(experiments / "bottleneck_flow_vs_width.csv")
    rows = rows[(rows.width_m == width) & rows.study.str.match("Seyfried|Kretz|Hermes")]
    assert trials.door_flow(width, runs=3) == pytest.approx(rows.flow_p_s.mean(), rel=0.2)


@pytest.mark.parametrize("name", ["bottleneck_wuppertal2018_w050", "bottleneck_hermes_w300"])
def test_a_bottleneck_from_the_observed_positions(experiments, name):
    measured, simulated = trials.bottleneck(experiments, name, runs=3)
    assert np.mean([trials.flow(own) for own in simulated]) == pytest.approx(trials.flow(measured), rel=0.2)
    assert simulated[:, -1].mean() == pytest.approx(measured[-1], rel=0.2)


@pytest.mark.parametrize("density", [0.5, 1, 1.5, 2, 3])
def test_speed_against_density(experiments, density):
    rows = pd.read_csv(experiments / "corridor_speed_vs_density.csv")
    measured = np.interp(density, rows.density_p_m2, rows.speed_m_s)
    assert trials.speed_at_density(density) == pytest.approx(measured, rel=0.2)


@pytest.mark.parametrize("per_metre", [0.3, 0.7, 1.1, 1.5, 2.1, 2.9])
def test_single_file_rimea16(experiments, per_metre):
    rows = pd.read_csv(experiments / "single_file_rimea16.csv")
    low, high = (np.interp(per_metre, rows.line_density_p_m, rows[name]) for name in ("speed_p10", "speed_p90"))
    assert low < trials.single_file_speed(per_metre) < high


@pytest.mark.parametrize(("up", "design_value"), [(False, 1.1), (True, 0.88)])
def test_stair_flow_is_near_the_design_value_of_the_imo(up, design_value):
    assert trials.stair_flow(2.0, up=up, runs=3) / 2 == pytest.approx(design_value, rel=0.2)
