"""Frames in real OpenSees, against hand calculations."""

import json
from dataclasses import replace

import numpy as np
import pytest
from builders import FRAME, motion, noise
from scipy.optimize import brentq

from quakerisk import InputError, InputWarning
from quakerisk.motions import response_spectrum
from quakerisk.response import Frame, fit_stick, frame_model, shake
from quakerisk.response.frame.elements import Elements
from quakerisk.response.frame.grid import Grid

pytestmark = [pytest.mark.usefixtures("ops"), pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")]
G, MODULUS = 9.80665, 4700e6 * np.sqrt(30)
SLENDER = [FRAME["columns"][0] | {"size": [0.3, 0.3]}]


def frame(**changes):
    return Frame.model_validate(FRAME | changes)


def member(kind):
    return next(own for own in Grid(frame()).members if own.kind == kind)


def portal_stiffness(height, span):
    """Of two portals (Chopra, Dynamics of Structures, Eq. 1.3.5)."""
    column, beam = 0.7 * MODULUS * 0.3**4 / 12, 0.35 * MODULUS * 0.3 * 0.5**3 / 12
    ratio = beam / span / (2 * column / height)
    return 2 * 24 * column / height**3 * (12 * ratio + 1) / (12 * ratio + 4)


@pytest.mark.parametrize("p_delta", [False, True])
def test_an_elastic_portal_has_the_period_and_the_response_of_a_hand_calculation(p_delta):
    model = frame_model(
        frame(model="elastic", heights=[4], masses=[80], columns=SLENDER), p_delta=p_delta, time_step=0.005
    )
    period = 2 * np.pi * np.sqrt(8e4 / (portal_stiffness(4, 6) - p_delta * 8e4 * G / 4))
    assert model.periods[:2] == pytest.approx([period, period], rel=0.003)
    record = motion(noise(1, 300), noise(2, 300))
    peaks = shake(model, record).peaks()
    for direction, component in enumerate(record.components, 1):
        sa = response_spectrum(component, period)[0]
        assert peaks[f"PID-1-{direction}"] == pytest.approx(sa * G * (period / 2 / np.pi) ** 2 / 4, rel=0.01)


def test_a_leaning_column_brings_the_whole_weight_into_p_delta():
    square = frame(
        model="elastic", layout="perimeter", bays=[[6, 6], [6, 6]], heights=[4], masses=[200], columns=SLENDER
    )
    upright, leaning = (2e5 * (2 * np.pi / frame_model(square, p_delta=own).period) ** 2 for own in (False, True))
    assert upright - leaning == pytest.approx(2e5 * G / 4, rel=0.002)


def test_lumped_hinges_add_no_flexibility_to_their_members():
    factors = {kind: [FRAME[kind][0] | {"stiffness_factor": 0.5}] for kind in ("columns", "beams")}
    elastic, hinged = (frame_model(frame(model=model, **factors)).periods[:2] for model in ("elastic", "hinges"))
    assert hinged == pytest.approx(elastic, rel=0.03)  # it is exact only in double curvature


@pytest.mark.parametrize("model", ["fibre", "hinges", "elastic"])
def test_a_nearly_rigid_frame_feels_the_ground_at_every_floor(model):
    ground = 0.3 * np.sin(np.linspace(0, 2 * np.pi, 101)) ** 3
    peaks = shake(frame_model(frame(model=model, masses=[0.001, 0.001])), motion(ground, -ground)).peaks()
    assert [peaks[f"PFA-{floor}-{direction}"] for floor in range(3) for direction in (1, 2)] == pytest.approx(
        [0.3] * 6, rel=0.005
    )


def push_cantilever(ops, own, build, dof, tip, axial=0.0):
    """Yield after each step, with the force at the tip."""
    elements = Elements(p_delta=False)
    getattr(elements, build)(own, (1, 2))
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(1, 0.0, 0.0, 0.0)
    ops.node(2, *((0.0, 0.0, own.length) if own.kind == "column" else (own.length, 0.0, 0.0)))
    ops.fix(1, *[1] * 6)
    for name, *arguments in elements.commands:
        getattr(ops, name)(*arguments)
    ops.test("NormDispIncr", 1e-9, 100)
    ops.timeSeries("Linear", 1)
    for pattern, load, integrator, steps in (
        (1, -axial * np.eye(6)[2], ("LoadControl", 1.0), 1),
        (2, np.eye(6)[dof - 1], ("DisplacementControl", 2, dof, tip / 100), 100),
    ):
        ops.pattern("Plain", pattern, 1)
        ops.load(2, *load.tolist())
        ops.integrator(*integrator)
        ops.analysis("Static", "-noWarnings")
        for _ in range(steps):
            assert ops.analyze(1) == 0
            yield ops.getLoadFactor(pattern) * (pattern == 2), elements.hinges
        if pattern == 1:
            ops.loadConst("-time", 0.0)


def column_moment(curvature, axial, depth, width):
    """Thin layers of Kent and Park's concrete, and three rows of bars that harden by 1%."""
    y, bars = depth * (np.arange(2000) + 0.5) / 2000 - depth / 2, (depth / 2 - 0.06) * np.array([-1, 0, 1])
    deep, wide = depth - 0.08, width - 0.08
    volume = 2 * 78.54e-6 * (deep + wide) / (deep * wide * 0.15)
    gain = 1 + volume * 460 / 30
    slope = 0.5 / ((3 + 0.29 * 30) / (145 * 30 - 1000) + 0.75 * volume * np.sqrt(min(deep, wide) / 0.15) - 0.002 * gain)

    def concrete(strain, gain, slope, floor):
        ratio = np.maximum(strain, 0) / (0.002 * gain)
        return (
            30e6
            * gain
            * np.where(ratio < 1, ratio * (2 - ratio), np.maximum(1 - slope * (strain - 0.002 * gain), floor))
        )

    def forces(centre):
        strain, inner = centre + curvature * y, wide * (np.abs(y) < deep / 2)
        layers = (
            depth / 2000 * (inner * concrete(strain, gain, slope, 0.2) + (width - inner) * concrete(strain, 1, 250, 0))
        )
        ratio = (centre + curvature * bars) / 0.0023
        steel = 460e6 * 314.16e-6 * np.array([3, 2, 3]) * (0.01 * ratio + 0.99 * np.clip(ratio, -1, 1))
        return layers.sum() + steel.sum(), layers @ y + steel @ bars

    return forces(brentq(lambda centre: forces(centre)[0] - axial, -0.1, 0.001))[1]


@pytest.mark.parametrize(("direction", "sides"), [(1, (0.4, 0.45)), (2, (0.45, 0.4))])
def test_a_cantilevers_moment_and_curvature_match_section_analysis(ops, direction, sides):
    column, points = member("column"), []
    for force, _ in push_cantilever(ops, column, "fibre", direction, 0.12, 8e5):
        points.append((abs(ops.eleResponse(ops.getEleTags()[0], "section", 1, "deformation")[direction]), force * 3.5))
    assert points[-1][0] > 0.06
    assert [moment for _, moment in points[1:]] == pytest.approx(
        [column_moment(own, 8e5, *sides) for own, _ in points[1:]], rel=0.03
    )


def test_a_beams_strength_is_that_of_the_rectangular_stress_block():
    tension = 4 * 314.16e-6 * 460e6
    assert member("beam").section.sides[1].yield_point[0] == pytest.approx(
        tension * (0.44 - tension / (0.85 * 30e6 * 0.3) / 2), rel=0.02
    )


@pytest.mark.parametrize("build", ["fibre", "hinged"])
@pytest.mark.parametrize("sagging", [True, False])
def test_a_beams_damage_index_is_its_plastic_rotation_over_the_ultimate_one(ops, build, sagging):
    beam = member("beam")
    steps = list(push_cantilever(ops, beam, build, 3, 0.25 if sagging else -0.25))
    (first, _), (force, (hinge, _)), side = steps[1], steps[-1], beam.section.sides[not sagging]
    assert 1 < abs(force) * 6 / side.yield_point[0] < 1.2
    plastic, measured = (
        (0.25 - 0.0025 * force / first) / 6,
        ops.eleResponse(hinge.element, *hinge.query)[hinge.position],
    )
    assert hinge.damage_index(min(measured, 0), max(measured, 0)) == pytest.approx(
        plastic / side.ultimate_rotation(6), rel=0.03
    )


def test_the_ultimate_rotation_is_eurocodes():
    held = (1 - 0.15 / 0.82) * (1 - 0.15 / 0.42) * (1 - 2 * (0.41**2 + 0.21**2) / (6 * 0.41 * 0.21))
    expected = 0.0145 * 2**0.3 * 30**0.2 * 6**0.35 * 25 ** (held * 157.08e-6 / (0.3 * 0.15) * 460 / 30)
    assert member("beam").section.ultimate_rotation(6) == pytest.approx(expected, rel=1e-4)


def with_springs(model):
    """The textbook model: each hinge is a spring of no length between two nodes."""
    commands, places, axes, tag = [], {}, {}, 10**6
    for command in json.loads(model.recipe.commands):
        places |= {command[1]: command[2:]} if command[0] == "node" else {}
        axes |= {command[2]: command[3:]} if command[0] == "geomTransf" else {}
        if command[1] != "componentElement":
            commands.append(command)
            continue
        _, _, own, start, end, *properties, transformation, spring, _, _, _ = command
        x = np.subtract(places[end], places[start])
        orientation = "-orient", *x.tolist(), *np.cross(axes[transformation], x).tolist()
        commands.append(["uniaxialMaterial", "Elastic", tag, 1e13])
        for new, old, nodes in ((tag, start, (start, tag)), (tag + 1, end, (tag + 1, end))):
            commands += [
                ["node", new, *places[old]],
                ["element", "zeroLength", new, *nodes, "-mat", *[tag] * 5, spring, "-dir", *range(1, 7), *orientation],
            ]
        commands.append(["element", "elasticBeamColumn", own, tag, tag + 1, *properties, transformation])
        tag += 2
    return replace(model, recipe=replace(model.recipe, commands=json.dumps(commands)), hinges=())


def test_the_hinged_frame_matches_one_built_of_springs_through_softening():
    model = frame_model(frame(model="hinges"), damping=0)
    springs, record = with_springs(model), motion(noise(3, 100, 2.0), noise(4, 100, 2.0), time_step=0.04)
    ours, theirs = (own.pushover(1) for own in (model, springs))
    assert ours.shear[-1, 0] < 0.7 * ours.shear[:, 0].max()
    assert ours.shear[:100] == pytest.approx(theirs.shear[:100], rel=0.002)
    ours, theirs = (shake(own, record) for own in (model, springs))
    assert np.abs(ours.drift).max() > 0.03
    assert ours.drift == pytest.approx(theirs.drift, abs=2e-4)


def test_a_frame_that_is_shaken_far_too_hard_collapses():
    response = shake(frame_model(frame(model="hinges")), motion(np.full(150, 1.2), np.zeros(150)))
    assert (response.status, response.drift.shape[2] < 150) == ("collapsed", True)


def test_a_fitted_stick_has_its_frames_period_strength_and_drift():
    model, record = frame_model(frame(model="hinges")), motion(noise(5, 200, 0.9), noise(6, 200, 0.9), time_step=0.04)
    stick = fit_stick(model)
    assert stick.period == pytest.approx(model.period, rel=0.02)
    theirs, ours = (shake(own, record).peaks() for own in (model, stick))
    assert theirs["DDI_beam-1-1"] > 0.1
    assert [ours["PRD-1-1"], ours["PRD-1-2"]] == pytest.approx([theirs["PRD-1-1"], theirs["PRD-1-2"]], rel=0.2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"columns": [FRAME["columns"][0] | {"storeys": [1]}]}, "columns of storey 2 have no section"),
        ({"beams": FRAME["beams"] * 2}, r"beams\[1\] applies to no member"),
        ({"masses": [50_000, 40_000]}, "Check the masses"),
    ],
)
def test_a_frame_that_cannot_be_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        frame_model(frame(**changes))


def test_columns_that_would_fail_in_shear_are_named():
    brittle = {"size": [0.6, 0.6], "bars": [5, 5], "bar_diameter": 28, "hoop_diameter": 6, "hoop_spacing": 0.3}
    with pytest.warns(InputWarning, match="fail in shear .* columns of storey 1"):
        frame_model(frame(columns=[brittle]))
