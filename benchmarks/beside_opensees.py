"""The shear building beside OpenSees with recorders, in CPU time on one core.

    make bench-opensees

Each error is the largest in any peak drift or floor acceleration, from OpenSees at 1/32 of the record's step. Its
times leave out the reading of its recorders' files. Compare at the coarsest step that is as accurate as quakerisk.
"""

from measuring import timed, use_one_core

use_one_core()

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from quakerisk.core.units import GRAVITY
from quakerisk.motions import read_motions
from quakerisk.response import read_stick, shake
from quakerisk.response.opensees.library import import_opensees

ops = import_opensees()


def peer(stick, ground, time_step, parts, folder):
    """Seconds, then the peak drifts and accelerations in one direction."""
    start, floors = time.process_time(), range(1, stick.storeys + 1)
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(0, 0.0)
    ops.fix(0, 1)
    for floor, mass, *spring in zip(
        floors, stick.mass, stick.yield_force[0], stick.stiffness[0], stick.hardening[0], strict=True
    ):
        ops.node(floor, 0.0, "-mass", mass)
        ops.uniaxialMaterial("Steel01", floor, *spring)
        ops.element("zeroLength", floor, floor - 1, floor, "-mat", floor, "-dir", 1, "-doRayleigh", 1)
    on_mass, dashpots = stick.dashpots(0)
    ops.rayleigh(on_mass, 0.0, dashpots[0] / stick.stiffness[0, 0], 0.0)
    ops.timeSeries("Path", 1, "-dt", time_step, "-values", *ground.tolist(), "-factor", GRAVITY)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.recorder("Node", "-file", str(folder / "u"), "-node", *floors, "-dof", 1, "disp")
    ops.recorder("Node", "-file", str(folder / "a"), "-timeSeries", 1, "-node", *floors, "-dof", 1, "accel")
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("ProfileSPD")
    ops.test("NormDispIncr", 1e-8, 30)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    assert ops.analyze((ground.size - 1) * parts, time_step / parts) == 0
    ops.wipe()
    seconds = time.process_time() - start
    drifts = np.diff(np.loadtxt(folder / "u"), prepend=0.0) / stick.height
    return seconds, *np.abs(drifts).max(axis=0), *np.abs(np.loadtxt(folder / "a")).max(axis=0) / GRAVITY


def main(case):
    stick, motions = read_stick(case / "storeys.csv"), read_motions(case / "pairs.csv")
    with tempfile.TemporaryDirectory() as folder:
        theirs = {
            parts: np.array(
                [
                    peer(stick, ground, own.time_step, parts, Path(folder))
                    for own in motions
                    for ground in own.accelerations(rest=1)
                ]
            )
            for parts in (1, 2, 4, 8, 32)
        }
    names = [f"{kind}-{floor + 1}" for kind in ("PID", "PFA") for floor in range(stick.storeys)]
    found = [shake(stick, own).peaks() for own in motions]
    ours = np.array([[peaks[f"{name}-{direction}"] for name in names] for peaks in found for direction in (1, 2)])
    seconds, _ = timed(lambda: [shake(stick, own) for own in motions], repeats=5)
    reference = theirs.pop(32)[:, 1:]
    rows = {f"OpenSees, 1/{parts} step": (own[:, 0].sum(), own[:, 1:]) for parts, own in theirs.items()}
    print(f"{'':24}{'seconds':>9}{'error':>8}{'ratio':>7}")
    for name, (taken, peaks) in {"quakerisk": (seconds, ours), **rows}.items():
        print(f"{name:24}{taken:9.3f}{np.abs(peaks / reference - 1).max():8.2%}{taken / seconds:7.0f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
