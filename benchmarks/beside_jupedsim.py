"""Evacuations beside JuPedSim 1.4 and pyrvo, in CPU seconds on one core, with everyone starting at once.

    make bench-jupedsim

Each simulator has its own default parameters. Preparing a plan is done once for all its runs, and is shown apart.
JuPedSim's largest stable step is the largest of those tried at which everyone gets out.
"""

from measuring import peer_process, timed, use_one_core

use_one_core()

import sys
import tempfile
from pathlib import Path

import numpy as np
import shapely

import quakerisk
from quakerisk.evacuation import Occupants, Plan, evacuate, prepare_scene
from quakerisk.evacuation.plan import Feature
from quakerisk.examples import copy_example

FILES = {
    "office": ("floor.wkt", "exits.wkt", "agents_200.csv"),
    "hall": ("hall.wkt", "hall_exits.wkt", "hall_agents_2000.csv"),
}
STEPS = 0.2, 0.15, 0.1, 0.05, 0.02  # s


def plan_of(area, exits):
    return Plan((Feature("walkable", 1, area), *(Feature("exit", 1, own) for own in exits)))


def peer(python, *arguments):
    return peer_process(python, "crowd_peers.py", *arguments)[0]


def compare(python, name, files, scratch):
    """Return JuPedSim's seconds."""
    area, exits = (shapely.from_wkt(file.read_text()) for file in files[:2])
    table = np.loadtxt(files[2], delimiter=",", skiprows=1)
    plan, people = plan_of(area, exits.geoms), Occupants(table[:, 1:3], speed=table[:, 3])
    evacuate(prepare_scene(plan), people, seed=0)  # compiles
    preparing, scene = timed(prepare_scene, plan)
    ours, result = timed(evacuate, scene, people, seed=0, delay=0, repeats=9)
    print(f"{name}: quakerisk {ours:.4f} s, after {preparing:.2f} s to prepare; all out in {result.time:.1f} s")

    def show(label, seconds, simulated, left):
        print(f"  {label}: {seconds:.2f} s, {seconds / ours:.1f} times ours; {left} left after {simulated:.1f} s")
        return seconds

    default = show("JuPedSim at its step of 0.01 s", *peer(python, "jupedsim", *files, 0.01))
    step, found = next((step, own) for step in STEPS if not (own := peer(python, "jupedsim", *files, step))[2])
    show(f"JuPedSim at its largest stable step, {step} s", *found)
    headings, field = scene._grid.routes[0, :, :2].reshape(*scene._atlas.shape, 2), scratch / "field.npz"
    np.savez(field, headings=headings, offset=scene._atlas.floors[1].offset, cell=scene.crowd.cell)
    show("pyrvo at 0.1 s, without its steering", *peer(python, "pyrvo", *files, 0.1, field))
    return default


def cost_of_a_step(bays):
    """Nanoseconds for one person, in a hall 64 m deep in which each bay of 12.5 m has 200 people and two doors."""
    doors = [(12.5 * bay + 5.65, y, side) for bay in range(bays) for y, side in ((0, -1), (64, 1))]
    area = shapely.union_all(
        [shapely.box(0, 0, 12.5 * bays, 64), *(shapely.box(x, y, x + 1.2, y + 1.5 * side) for x, y, side in doors)]
    )
    scene = prepare_scene(plan_of(area, [shapely.box(x, y + side, x + 1.2, y + 1.5 * side) for x, y, side in doors]))
    seconds, result = timed(evacuate, scene, 200 * bays, seed=0, delay=0, repeats=max(3, 30 // bays))
    return 1e9 * seconds / (result.exit_time.sum() / scene.crowd.time_step)


def main(python, folder):
    with tempfile.TemporaryDirectory() as scratch:
        office, _ = [
            compare(python, name, [Path(folder, file) for file in files], Path(scratch))
            for name, files in FILES.items()
        ]
        few, many = cost_of_a_step(1), cost_of_a_step(100)
        print(f"a person's step: {few:.0f} ns among 200, {many:.0f} ns among 20,000; {many / few:.2f} times")
        results = quakerisk.run(copy_example("santiago-office", Path(scratch, "example")), workers=1, cache=False)
    seconds = results.record["seconds"]["Evacuation"]
    print(f"the example's 960 evacuations: {seconds:.1f} s, or {seconds / office:.1f} of JuPedSim's runs of the office")


if __name__ == "__main__":
    main(*sys.argv[1:])
