"""The user's own OpenSeesPy script, in real worker processes."""

import re
from pathlib import Path

import numpy as np
import pytest
from builders import SCRIPT, motion, noise

import quakerisk
from quakerisk import InputError, InputWarning
from quakerisk.response import Stick, script_model, shake

pytestmark = [pytest.mark.usefixtures("ops"), pytest.mark.filterwarnings("ignore::quakerisk.InputWarning")]
CANTILEVER = """from openseespy.opensees import *
from sizes import MODULUS
model("basic", "-ndm", 3, "-ndf", 6)
node(1, 0.0, 0.0, 0.0)
node(2, 0.0, 120.0, 0.0)
fix(1, 1, 1, 1, 1, 1, 1)
mass(2, 0.5, 0.0, 0.5, 0.0, 0.0, 0.0)
geomTransf("PDelta", 1, 0.0, 0.0, 1.0)
element("elasticBeamColumn", 1, 1, 2, 100.0, MODULUS, 1e4, 1e3, 1e3, 2e3, 1)
timeSeries("Linear", 1)
pattern("Plain", 1, 1)
load(2, 0.0, -193.0, 0.0, 0.0, 0.0, 0.0)
"""


def springs(write, text=SCRIPT, **settings):
    return script_model(write("model.py", text), floors=[0, 1, 2], length="m", force="kN", heights=[3, 3], **settings)


def test_a_script_of_springs_gives_the_sticks_response_in_both_directions(write):
    record = motion(noise(1, 300, 1.2), noise(2, 300, 0.8))
    theirs = shake(springs(write, damping=0.0, time_step=0.001), record).peaks()
    ours = shake(Stick(*np.outer([3, 1e5, 4e7, 6e5, 0.05], [1, 1]), damping=0.0), record).peaks()
    assert ours["PID-1-1"] > 0.015 / 3  # it yields
    assert theirs == pytest.approx(ours, rel=0.01, abs=2e-5)


def test_inches_a_vertical_y_and_gravity_that_was_never_applied_are_understood(write):
    write("sizes.py", "MODULUS = 29000.0")
    model = script_model(write("model.py", CANTILEVER), floors=[1, 2], length="in", force="kip")
    stiffness = 3 * 29000 * np.array([1e3, 2e3]) / 120**3 - 193 / 120
    assert model.periods == pytest.approx(2 * np.pi * np.sqrt(0.5 / stiffness), rel=1e-6)
    assert (*model.heights, *model.masses) == pytest.approx((3.048, 0.5 * 175126.8))
    assert sorted(name.rpartition("/")[2] for name in model.files) == ["model.py", "sizes.py"]
    pushover = model.pushover(1)
    assert pushover.shear[9, 0] / (pushover.drift[9, 0] * 3.048) == pytest.approx(stiffness[1] * 175126.8, rel=1e-4)


def test_a_nearly_rigid_script_feels_the_ground_at_every_floor(write):
    write("sizes.py", "MODULUS = 29e7")
    model = script_model(write("model.py", CANTILEVER), floors=[1, 2], length="in", force="kip")
    ground = 0.3 * np.sin(np.linspace(0, 2 * np.pi, 101)) ** 3
    peaks = shake(model, motion(ground)).peaks()
    assert [peaks[f"PFA-{floor}-{direction}"] for floor in (0, 1) for direction in (1, 2)] == pytest.approx(
        [0.3] * 4, rel=0.005
    )


def test_the_scripts_own_damping_is_kept(write):
    record, text = motion(noise(1, 200)), SCRIPT + "ops.rayleigh(8.0, 0.0, 0.0, 0.0)"
    damped, usual = (shake(springs(write, own), record).peaks()["PID-1-1"] for own in (text, SCRIPT))
    assert damped < 0.8 * usual
    with pytest.raises(InputError, match="both in the script and in the study"):
        springs(write, text, damping=0.05)


def test_a_step_that_fails_is_divided_and_gives_the_same_response(write):
    stubborn = """
usual, calls = ops.analyze, []
def analyze(steps, size=0.0):
    calls.append(size)
    return -3 if 0.5 < ops.getTime() < 0.6 and size > 0.003 else usual(steps, *[size] * bool(size))
ops.analyze = analyze
"""
    rescued, plain = (shake(springs(write, SCRIPT + more), motion(noise(1, 200))) for more in (stubborn, ""))
    assert (rescued.status, rescued.retries > 10, plain.retries) == ("stood", True, 0)
    assert rescued.drift == pytest.approx(plain.drift, abs=0.01 * np.abs(plain.drift).max())


def test_a_failed_step_leaves_no_trace_in_tied_nodes(write):
    tied = (
        SCRIPT
        + """ops.node(3, 0.0)
ops.node(4, 0.0)
ops.equalDOF(1, 3, 1)
ops.equalDOF(2, 4, 1)
ops.element("zeroLength", 3, 3, 4, "-mat", 1, "-dir", 1)
"""
    )
    failing = """usual, calls = ops.analyze, []
def analyze(*arguments):
    calls.append(1)
    if len(arguments) == 2 and len(calls) % 5 == 0:
        ops.test("NormUnbalance", 1e-300, 1)
    return usual(*arguments)
ops.analyze = analyze
"""
    rescued, plain = (shake(springs(write, tied + more), motion(noise(1, 200))) for more in (failing, ""))
    assert rescued.retries > 30
    assert rescued.drift == pytest.approx(plain.drift, abs=1e-7)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("1 / 0", r"model\.py, line 9: the script failed with ZeroDivisionError"),
        ("ops.element('beam')", "OpenSees said: .*too few arguments"),
        ("ops.wipe()", "no node 0, 1, 2"),
        ("ops.analysis('Transient')", "dynamic analysis of its own"),
        ("import os; os.abort()", "cannot be built: the process ended"),
    ],
)
def test_a_script_that_gives_no_model_is_refused(write, more, message):
    with pytest.raises(InputError, match=message):
        springs(write, SCRIPT + more)


PORTAL = """import openseespy.opensees as ops
ops.model("basic", "-ndm", 2, "-ndf", 3)
ops.geomTransf("Linear", 1)
for line in range({lines}):
    ops.node(line, 8.0 * line, 0.0)
    ops.fix(line, 1, 1, 1)
    ops.node(100 + line, 8.0 * line, 3.0, "-mass", 20.0, 0.0, 0.0)
    ops.element("elasticBeamColumn", line + 1, line, 100 + line, 1.0, 3e7, 0.01, 1)
for bay in range({lines} - 1):
    ops.node(200 + bay, 8.0 * bay + 4, 3.0, "-mass", 0.0, {bouncing}, 0.0)
    ops.element("elasticBeamColumn", 100 + bay, 100 + bay, 200 + bay, 1.0, 3e7, 0.002, 1, "-mass", {in_beams})
    ops.element("elasticBeamColumn", 200 + bay, 200 + bay, 101 + bay, 1.0, 3e7, 0.002, 1, "-mass", {in_beams})
"""


def portal(write, lines=2, bouncing=0.0, in_beams=0.0):
    text = PORTAL.format(lines=lines, bouncing=bouncing, in_beams=in_beams)
    return script_model(write("model.py", text), floors=[0, 100], length="m", force="kN")


def test_the_period_is_that_of_sway_behind_any_number_of_bouncing_beams(write):
    bouncing = portal(write, lines=10, bouncing=100.0)
    assert bouncing.periods[6] > bouncing.period == pytest.approx(portal(write, lines=10).period, rel=0.02)


def test_mass_that_opensees_would_shake_twice_is_refused(write):
    with pytest.raises(InputError, match="times too hard"):
        portal(write, in_beams=5.0)


def test_a_direction_with_no_mass_is_refused_unless_the_model_is_declared_plane(write):
    write("sizes.py", "MODULUS = 29000.0")
    path = write("model.py", CANTILEVER.replace("0.5, 0.0, 0.5", "0.5, 0.0, 0.0"))
    with pytest.raises(InputError, match="along dof 3"):
        script_model(path, floors=[1, 2], length="in", force="kip")
    peaks = shake(script_model(path, floors=[1, 2], length="in", force="kip", dofs=[1]), motion(noise(1, 99))).peaks()
    assert peaks["PID-1-2"] == peaks["PID-1-1"] > 0


def test_a_script_whose_own_analysis_failed_is_refused(write):
    static = """ops.timeSeries("Linear", 1); ops.pattern("Plain", 1, 1); ops.load(2, 1e4)
ops.test("NormUnbalance", 1e-9, 1); ops.algorithm("Newton"); ops.analysis("Static"); ops.analyze(1)
"""
    with pytest.raises(InputError, match="last analysis failed"):
        springs(write, SCRIPT + static)


@pytest.mark.parametrize(
    ("floors", "doubt"), [([1, 2], "base, but it sways"), ([0, 1], "50% of the mass"), ([0, 2], "50% of the mass")]
)
def test_floors_that_leave_out_the_base_or_a_floor_are_doubted(write, floors, doubt):
    text = """import openseespy.opensees as ops
ops.model("basic", "-ndm", 2, "-ndf", 3); ops.geomTransf("Linear", 1); ops.node(0, 0.0, 0.0); ops.fix(0, 1, 1, 1)
for floor in (1, 2):
    ops.node(floor, 0.0, 3.0 * floor, "-mass", 20.0, 0.0, 0.0)
    ops.element("elasticBeamColumn", floor, floor - 1, floor, 1.0, 3e7, 0.05, 1)
"""
    with pytest.warns(InputWarning, match=doubt):
        script_model(write("model.py", text), floors=floors, length="m", force="kN")


def test_damping_by_the_damping_command_is_the_scripts_own(write):
    assert springs(write, SCRIPT + 'ops.damping("Uniform", 1, 0.03, 1.0, 20.0)').damping is None


def test_the_manuals_script_runs_with_the_manuals_keys(write):
    page = (Path(__file__).parents[2] / "docs" / "opensees.md").read_text("utf-8")
    write("model.py", re.findall(r"(?s)```python\n(.*?)```", page)[0])
    keys = re.findall(r"(?s)```toml\n(.*?)```", page)[0]
    results = quakerisk.run(write("study.toml", f"format = 1\n[structure]\npushover = false\n{keys}"))
    # A cantilever's period, from the flexibility of its three masses; P-delta lengthens it a little.
    low, high = np.minimum.outer(*[144.0 * np.arange(1, 4)] * 2), np.maximum.outer(*[144.0 * np.arange(1, 4)] * 2)
    flexibility = low**2 * (3 * high - low) / (6 * 29000 * 5e4)
    period = 2 * np.pi * np.sqrt(np.linalg.eigvalsh(flexibility * 100 / 386.1).max())
    assert period < results["modes"].period[0] < 1.01 * period
