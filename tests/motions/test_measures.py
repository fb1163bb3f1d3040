import numpy as np
import pytest
from builders import motion, noise
from scipy import signal

from quakerisk import InputError
from quakerisk.motions import (
    Accelerogram,
    Simulation,
    arias_intensity,
    geometric_mean_spectrum,
    response_spectrum,
    scale_to_levels,
    significant_duration,
    simulate_motions,
)


@pytest.mark.parametrize(("period", "damping"), [(0.03, 0.05), (0.42, 0.05), (2.0, 0.2), (1.0, 0.02)])
def test_the_spectrum_is_that_of_scipys_exact_solution(period, damping):
    ground, omega = np.pad(noise(1), (0, 300)), 2 * np.pi / period
    _, response, _ = signal.lsim(
        ([omega**2], [1, 2 * damping * omega, omega**2]), ground, 0.01 * np.arange(ground.size)
    )
    assert response_spectrum(Accelerogram(noise(1), 0.01), period, damping=damping) == pytest.approx(
        abs(response).max()
    )


def test_a_steady_sine_has_its_closed_form_intensity_and_duration():
    record = Accelerogram(0.2 * np.sin(2 * np.pi * 5 * np.linspace(0, 20, 4001)), 0.005)
    assert arias_intensity(record) == pytest.approx(np.pi * 9.80665 / 2 * 0.2**2 / 2 * 20)
    assert significant_duration(record) == pytest.approx(18, abs=0.01)


def test_scaling_brings_the_geometric_mean_to_the_level_and_prefers_small_changes():
    pairs = [motion(noise(1, peak=peak), noise(2, peak=peak / 4), name=str(peak)) for peak in (0.1, 0.4, 0.8, 3.2)]
    (level,) = scale_to_levels(pairs, [0.3], period=0, per_level=2)
    assert [(m.name, m.factor) for m in level.motions] == [("0.4", pytest.approx(1.5)), ("0.8", pytest.approx(0.75))]
    assert geometric_mean_spectrum(level.motions[0], 0) == pytest.approx(0.3)


def test_factors_above_four_are_discarded_and_the_reach_is_stated():
    pairs = [motion(noise(1, peak=peak), name=str(peak)) for peak in (0.1, 0.2)]
    assert [m.name for m in scale_to_levels(pairs, [0.5], period=0)[0].motions] == ["0.2"]
    with pytest.raises(InputError, match=r"(?s)0\.5 g has 1.*reach 0\.4 g"):
        scale_to_levels(pairs, [0.5], period=0, per_level=2)


def test_simulated_motions_last_as_asked_end_at_rest_and_follow_their_seed():
    settings = Simulation(count=6, duration=(40.0, 40.0))
    records = [record for pair in simulate_motions(settings, seed=1) for record in pair.components]
    assert np.mean([significant_duration(record) for record in records]) == pytest.approx(40, rel=0.05)
    for velocity in (np.cumsum(record.acceleration) for record in records):
        assert abs(velocity[-1]) < 0.01 * np.abs(velocity).max()
    again, other = (simulate_motions(settings, seed=seed)[0].components[0].acceleration[:99] for seed in (1, 2))
    assert (again == records[0].acceleration[:99]).all()
    assert (again != other).all()
