import numpy as np
import pytest
from builders import motion, noise

from quakerisk.response import Stick, shake
from quakerisk.response.hysteresis_kernel import follow

G = 9.80665
RULES = {
    "bilinear": {},
    "peak-oriented": {"hysteresis": "peak-oriented"},
    "capped": {"hysteresis": "peak-oriented", "cap_drift": 0.02, "post_cap_drift": 0.05, "residual_strength": 0.2},
    "deteriorating": {"hysteresis": "peak-oriented", "cap_drift": 0.02, "post_cap_drift": 0.08, "deterioration": 100},
}


def building(rule, storeys=1, **more):
    return Stick(*np.outer([3, 1e5, 4e7, 6e5, 0.04], np.ones(storeys)), **RULES[rule], **more)


def forces_along(stick, storey, deformations):
    forces = np.zeros(deformations.size)
    follow(stick.springs(0)[storey], deformations, forces)
    return forces


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_follows_its_opensees_counterpart_through_random_cycles(ops, rule, seed):
    turns = np.append(0, np.random.default_rng(seed).normal(size=24) * np.linspace(0.01, 0.07, 24))
    deformations = np.interp(np.linspace(0, 24, 6001), np.arange(25), turns)
    given = {"cap_drift": 1, "post_cap_drift": 1, "residual_strength": 0, "deterioration": 1e12} | RULES[rule]
    plastic, energy = 3 * given["cap_drift"] - 0.015, 0.015 * given["deterioration"]
    side = (
        plastic,
        3.0 * given["post_cap_drift"],
        10.0,
        6e5,
        1 + 0.04 * plastic / 0.015,
        float(given["residual_strength"]),
    )
    ops.wipe()
    if rule == "bilinear":
        ops.uniaxialMaterial("Steel01", 1, 6e5, 4e7, 0.04)
    else:
        ops.uniaxialMaterial("IMKPeakOriented", 1, 4e7, *side, *side, energy, energy, 1e12, 1e12, *[1.0] * 6)
    ops.testUniaxialMaterial(1)
    expected = [(ops.setStrain(value), ops.getStress())[1] for value in deformations.tolist()]
    assert max(expected) > 5e5
    assert forces_along(building(rule), 0, deformations) == pytest.approx(expected, abs=60)


@pytest.mark.parametrize("rule", RULES)
def test_the_grounds_work_is_all_accounted_for(rule):
    stick, step = building(rule, 3, p_delta=True), 0.001
    ground = np.interp(np.arange(6000) / 20, np.arange(300), noise(7, 300, 1.3))
    response = shake(stick, motion(ground, time_step=step))
    stretch, base, step = 3 * response.drift[0], G * response.acceleration[0, 0], response.time_step
    velocity = np.gradient(np.cumsum(stretch, axis=0), step, axis=1)
    on_mass, dashpots = stick.dashpots(0)
    forces = np.array([forces_along(stick, storey, own) for storey, own in enumerate(stretch)])
    springs = np.trapezoid(forces, stretch).sum()
    viscous = step * (
        on_mass * 1e5 * (velocity**2).sum() + dashpots @ (np.gradient(stretch, step, axis=1) ** 2).sum(axis=1)
    )
    gravity = -(G * 1e5 * np.array([3, 2, 1]) / 3) @ stretch[:, -1] ** 2 / 2
    work = -1e5 * step * (velocity @ base).sum()
    assert response.status == "stood"
    assert springs > 0.3 * work
    assert springs + viscous + gravity + 1e5 * (velocity[:, -1] ** 2).sum() / 2 == pytest.approx(work, rel=0.001)
