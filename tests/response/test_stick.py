import numpy as np
import pytest
from builders import STOREYS, motion, noise
from scipy import signal

from quakerisk import InputError, InputWarning
from quakerisk.motions import response_spectrum
from quakerisk.response import RegularBuilding, Stick, read_stick, shake
from quakerisk.response.demands import Demand
from quakerisk.response.envelopes import Envelopes

G = 9.80665


def uniform(storeys, stiffness=4e7, strength=1e12, hardening=0.05, damping=0.05):
    return Stick(*np.outer([3.0, 1e5, stiffness, strength, hardening], np.ones(storeys)), damping=damping)


def test_a_uniform_building_has_its_closed_form_periods():
    omega = 2 * 20 * np.sin((2 * np.arange(1, 6) - 1) * np.pi / 22)
    assert uniform(5).periods == pytest.approx(2 * np.pi / omega)


def test_an_elastic_building_follows_scipys_exact_solution():
    stick, ground = uniform(3), noise(4)
    stiffness = 400 * np.array([[2, -1, 0], [-1, 2, -1], [0, -1, 1.0]])
    first, _, third = np.sqrt(np.linalg.eigvalsh(stiffness))
    damping = 0.1 * (first * third * np.eye(3) + stiffness) / (first + third)
    forces = np.hstack([-stiffness, -damping])
    dynamics = np.vstack([np.eye(3, 6, 3), forces])
    observed = np.vstack([(np.eye(3, 6) - np.eye(3, 6, -1) * (np.arange(6) < 3)) / 3, forces / G])
    time = np.arange(0, 7, 0.001)
    system = dynamics, -np.repeat([[0], [G]], 3, axis=0), observed, np.zeros((6, 1))
    _, exact, _ = signal.lsim(system, np.interp(time, 0.01 * np.arange(600), ground), time)
    peaks = shake(stick, motion(ground)).peaks()
    found = [peaks[f"{kind}-{storey}-1"] for kind in ("PID", "PFA") for storey in (1, 2, 3)]
    assert found == pytest.approx(np.abs(exact).max(axis=0), rel=0.006)


def test_rigid_building_feels_the_ground_acceleration():
    ground = 0.3 * np.sin(np.linspace(0, 2 * np.pi, 201)) ** 3
    assert shake(uniform(2, stiffness=1e12), motion(ground)).peaks()["PFA-2-1"] == pytest.approx(0.3, rel=0.001)


def test_a_sudden_load_on_a_plastic_spring_reaches_the_ductility_that_energy_gives():
    stick = uniform(1, strength=1e5 * G * 0.4, hardening=0.0, damping=0.0)
    drift = shake(stick, motion(np.full(300, 0.3))).peaks()["PID-1-1"]
    assert drift * 3 / (1e5 * G * 0.4 / 4e7) == pytest.approx(1 / (2 * (1 - 0.3 / 0.4)), rel=0.005)


def test_a_diagonal_wall_feels_the_drift_along_itself():
    response = shake(uniform(1), motion(noise(1)))
    peaks = Envelopes.of(response, [Demand("PID", 1, angle) for angle in (0, 45, 135, None)]).peaks
    assert peaks / peaks[0] == pytest.approx([1, np.sqrt(2), 0, 1], abs=1e-9)


@pytest.mark.parametrize(("old", "new"), [("[t]", "[kg]"), ("kN/m", "kN/mm"), ("[kN]", "[MN]"), ("[kN]", "[N]")])
def test_a_unit_that_is_wrong_by_a_thousand_is_noticed(write, old, new):
    with pytest.warns(InputWarning, match="Check the units"):
        read_stick(write("s.csv", STOREYS.replace(old, new)))


def test_a_threshold_is_reached_when_the_history_first_passes_it():
    response = shake(uniform(1), motion(np.array([0, 0.1, -0.3, 0.2, 0.5, 0])))
    reached = Envelopes.of(response, [Demand("PFA", 0, 0)]).reached(0, np.array([0.099, 0.299, 0.499, 0.6]))
    assert reached == pytest.approx([0.01, 0.02, 0.04, np.inf])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n1,", "\n2,", "not numbered"),
        ("0.05", "5", "hardening"),
        (",100,", ",-100,", "mass"),
        ("kN/m", "N/km", "unit"),
    ],
)
def test_a_wrong_storey_is_refused(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read_stick(write("s.csv", STOREYS.replace(old, new)))


def test_p_delta_takes_weight_over_height_from_the_stiffness():
    stick = Stick([3], [1e5], [4e6], [1e6], [0], p_delta=True)
    assert stick.periods == pytest.approx([2 * np.pi / np.sqrt(40 - G / 3)])


def test_a_yielded_storey_under_p_delta_falls_and_gives_no_peaks():
    response = shake(Stick([3], [1e5], [4e7], [1e5], [0], p_delta=True), motion(np.full(300, 0.2), np.zeros(300)))
    assert (response.status, abs(response.drift[0, 0, -1])) == ("collapsed", pytest.approx(0.1, rel=0.05))
    assert np.isnan(list(response.peaks().values())).all()


def test_residual_drift_is_the_peak_less_the_elastic_part():
    ground = 0.6 * np.sin(np.linspace(0, np.pi, 60))
    peaks = shake(uniform(1, strength=1e5 * G * 0.4, hardening=0.0), motion(ground)).peaks()
    assert peaks["RID-1-1"] == pytest.approx(peaks["PID-1-1"] - 1e5 * G * 0.4 / 4e7 / 3, rel=0.01)


def test_each_direction_has_its_own_springs(write):
    rows = "storey,direction,height [m],mass [t],stiffness [kN/m],yield_force [kN],hardening\n"
    rows += "1,2,3,100,10000,300,0.05\n1,1,3,100,40000,600,0.05\n"
    both = shake(read_stick(write("s.csv", rows)), motion(noise(1, peak=1))).peaks()
    for direction, own in ((1, uniform(1, 4e7, 6e5)), (2, uniform(1, 1e7, 3e5))):
        assert both[f"PID-1-{direction}"] == pytest.approx(
            shake(own, motion(noise(1, peak=1))).peaks()["PID-1-1"], rel=0.005
        )


def test_a_stiff_building_on_linear_isolators_is_one_oscillator_and_hardly_drifts(write):
    stiffness, record = 200 * (2 * np.pi / 2) ** 2, motion(noise(3))
    table = STOREYS.replace("40000,600", "4e6,6000") + f"0,0,100,{stiffness},100,1\n"
    peaks = shake(read_stick(write("s.csv", table), isolator_damping=0.1), record).peaks()
    sa = response_spectrum(record.components[0], 2, damping=0.1)[0]
    assert peaks["PISD-0-1"] == pytest.approx(sa * G / np.pi**2, rel=0.005)
    assert peaks["PID-1-1"] == pytest.approx(peaks["PFA-1-1"] * G * 1e5 / 4e9 / 3, rel=0.01)
    assert (peaks["PGA-0-1"], "PID-2-1" in peaks) == (pytest.approx(0.3), False)


@pytest.mark.parametrize("p_delta", [False, True])
def test_a_few_numbers_give_their_periods_and_strength(p_delta):
    stick = RegularBuilding(storeys=7, period=[0.9, 1.3], strength=0.15).stick(p_delta=p_delta)
    assert (*stick.modal_periods[:, 0], stick.strength) == pytest.approx((0.9, 1.3, 0.15))


@pytest.mark.parametrize(
    ("column", "value", "rule", "message"),
    [
        ("cap_drift", 0.03, "bilinear", "a bilinear spring has no"),
        ("cap_drift", 0.03, "peak-oriented", "go together"),
        ("cap_drift", 3, "peak-oriented", "out of range"),
        ("direction", 1, "bilinear", "once for each direction"),
    ],
)
def test_a_column_that_cannot_apply_is_refused(write, column, value, rule, message):
    with pytest.raises(InputError, match=message):
        read_stick(
            write("s.csv", STOREYS.replace("hardening", f"hardening,{column}").replace("0.05", f"0.05,{value}")),
            hysteresis=rule,
        )


def test_a_storey_that_has_spent_its_energy_has_collapsed_however_little_it_drifts():
    stick = Stick(*np.outer([3, 1e5, 4e7, 2e5, 0.05], [1]), hysteresis="peak-oriented", deterioration=10.0)
    response = shake(stick, motion(0.3 * np.sin(20 * np.arange(600) * 0.01)))
    assert response.status == "collapsed"
    assert np.abs(response.drift).max() < 0.03
