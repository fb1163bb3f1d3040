import numpy as np
import pytest
from builders import motion, noise

from quakerisk import InputError
from quakerisk.motions import (
    Accelerogram,
    Motion,
    Simulation,
    Target,
    correct,
    geometric_mean_spectrum,
    match_spectrum,
    response_spectrum,
    rotd50,
    scale_to_levels,
    simulate_motions,
)
from quakerisk.motions.processing import displacement, velocity

TARGET = Target(np.array([0.1, 0.2, 0.5, 1.0]), np.array([0.8, 1.0, 0.6, 0.3]))


@pytest.fixture(scope="module")
def pair():
    return simulate_motions(Simulation(count=1, duration=(10, 12)), seed=5)[0]


def test_a_matched_pair_meets_its_target_and_ends_at_rest(pair):
    matched, periods = match_spectrum(pair, TARGET, period=0.5), np.geomspace(0.1, 1, 150)
    assert geometric_mean_spectrum(matched, periods) == pytest.approx(TARGET.at(periods), rel=0.05)
    assert geometric_mean_spectrum(matched, 0.5) == pytest.approx([0.6])
    for history in (measure(record) for record in matched.components for measure in (velocity, displacement)):
        assert abs(history[-1]) < 0.01 * np.abs(history).max()


def test_matching_keeps_the_phases_where_the_record_has_room_for_the_filters_ringing(pair):
    padded = motion(*np.pad(pair.accelerations(), ((0, 0), (4000, 4000))), time_step=pair.time_step)
    before, after = (np.fft.rfft(own.accelerations()) for own in (padded, match_spectrum(padded, TARGET)))
    assert np.average(np.abs(np.angle(after / before)), weights=np.abs(after) ** 2) < 0.03


def test_a_record_too_coarse_for_the_target_is_refused():
    with pytest.raises(InputError, match="too coarse"):
        match_spectrum(motion(noise(1), time_step=0.05), TARGET)


@pytest.mark.parametrize("time_step", [0.01, 0.02, 0.05])
def test_the_spectrum_of_a_coarse_record_at_a_hundredth_of_a_second_is_near_its_peak(time_step):
    record = Accelerogram(noise(2), time_step)
    assert response_spectrum(record, 0.01) == pytest.approx([record.peak], rel=0.03)


def test_rotd50_of_motion_along_one_line_is_its_spectrum_over_root_two():
    values, periods = noise(3), [0, 0.2, 1.5]
    expected = response_spectrum(Accelerogram(values, 0.01), periods) / np.sqrt(2)
    assert rotd50(motion(0.6 * values, 0.8 * values), periods) == pytest.approx(expected, rel=1e-3)


def test_correction_removes_an_offset_and_a_tilt_and_keeps_the_shaking():
    times = np.arange(6000) * 0.01
    shaking = 0.2 * np.sin(4 * np.pi * times) * np.hanning(times.size)
    corrected = correct(Accelerogram(shaking + 0.01 + 2e-5 * times, 0.01), band=(0.2, 40))
    assert corrected.acceleration == pytest.approx(shaking, abs=1e-3)
    assert abs(displacement(corrected)[-1]) < 1e-9


@pytest.mark.parametrize("fact", ["magnitude", "epsilon"])
def test_of_equal_records_the_one_from_the_targets_earthquake_is_chosen(pair, fact):
    records = [Motion(name, pair.components, **{fact: value}) for name, value in (("a", 2.0), ("b", 7.9), ("c", 5.0))]
    target = Target(TARGET.periods, TARGET.spectrum, **{fact: 8.0})
    (level,) = scale_to_levels(records, [0.6], period=0.5, per_level=1, max_factor=100, targets={0.6: target})
    assert [own.name for own in level.motions] == ["b"]


def test_the_record_with_the_targets_shape_is_chosen():
    records = simulate_motions(Simulation(count=5, duration=(5, 8)), seed=1)
    shape = geometric_mean_spectrum(records[3], TARGET.periods)
    targets = {0.6: Target(TARGET.periods, 0.6 * shape / shape[2])}
    (level,) = scale_to_levels(records, [0.6], period=0.5, per_level=1, max_factor=100, targets=targets)
    assert level.motions[0].name == records[3].name
