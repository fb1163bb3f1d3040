"""One evacuation by JuPedSim or pyrvo, in an environment of their own. `beside_jupedsim.py` runs it.

Prints the CPU seconds of the stepping alone, the evacuation time, and how many people were left.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import shapely

LONGEST = 600.0  # s


def jupedsim(area, exits, people, step):
    import jupedsim as jps

    simulation = jps.Simulation(model=jps.CollisionFreeSpeedModel(), geometry=area, dt=step)
    stages = [simulation.add_exit_stage(polygon) for polygon in exits]
    journeys = [simulation.add_journey(jps.JourneyDescription([stage])) for stage in stages]
    for _, x, y, speed, nearest, _ in people:
        way = {"journey_id": journeys[int(nearest)], "stage_id": stages[int(nearest)]}
        simulation.add_agent(jps.CollisionFreeSpeedModelAgentParameters(position=(x, y), desired_speed=speed, **way))
    start = time.process_time()
    while simulation.agent_count() and simulation.elapsed_time() < LONGEST:
        simulation.iterate()
    return time.process_time() - start, simulation.elapsed_time(), simulation.agent_count()


def pyrvo(area, exits, people, step, field):
    """It has no routes, so it is given ours. Only its own steps are timed, not the Python that steers it."""
    import pyrvo

    simulation, field = pyrvo.RVOSimulator(step, 2.0, 10, 0.5, 0.3, 0.2, 2.0), np.load(field)
    headings, offset, cell, out = field["headings"], field["offset"], field["cell"], shapely.union_all(exits)
    for _, x, y, speed, *_ in people:
        simulation.set_agent_max_speed(simulation.add_agent((x, y)), speed)
    simulation.add_obstacle(list(shapely.geometry.polygon.orient(area, -1).exterior.coords)[:-1])
    simulation.process_obstacles()
    inside, seconds = np.arange(len(people)), 0.0
    while inside.size and simulation.get_global_time() < LONGEST:
        places = np.array([simulation.get_agent_position(i).to_tuple() for i in inside])
        gone = shapely.contains_xy(out, *places.T)
        for i in inside[gone]:  # it cannot remove anyone
            simulation.set_agent_position(i, (1e3 + 5 * i, 1e3))
            simulation.set_agent_max_speed(i, 0.0)
            simulation.set_agent_max_neighbors(i, 0)
        inside, (columns, rows) = inside[~gone], ((places[~gone] + offset) / cell).astype(int).T
        for i, velocity in zip(inside, headings[rows, columns] * people[inside, 3:4], strict=True):
            simulation.set_agent_pref_velocity(i, tuple(velocity))
        start = time.process_time()
        simulation.do_step()
        seconds += time.process_time() - start
    return seconds, simulation.get_global_time(), inside.size


if __name__ == "__main__":
    peer, area, exits, people, step, *more = sys.argv[1:]
    area, exits = (shapely.from_wkt(Path(name).read_text()) for name in (area, exits))
    people = np.loadtxt(people, delimiter=",", skiprows=1)
    try:
        found = {"jupedsim": jupedsim, "pyrvo": pyrvo}[peer](area, list(exits.geoms), people, float(step), *more)
    except RuntimeError:  # JuPedSim stops when someone leaves the floor
        found = 0.0, 0.0, len(people)
    print(json.dumps(found))
