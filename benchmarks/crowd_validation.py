"""Print the figures of docs/crowd-validation.md.

python benchmarks/crowd_validation.py ../shared/evacuation/experiments
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
import pandas as pd
import trials

from quakerisk.evacuation import Crowd

folder = Path(sys.argv[1])
presets = [Crowd(preset=name) for name in ("experiments", "design-code", "orca")]


def row(name, *values):
    cells = (", ".join(f"{number:.3g}" for number in np.ravel(value)) for value in values)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


doors = pd.read_csv(folder / "bottleneck_flow_vs_width.csv")
for width in (0.5, 0.8, 1.0, 1.2, 2.4, 3.0, 5.0):
    measured = doors.specific_flow_p_m_s[doors.width_m == width]
    flows = (trials.door_flow(width, own) / width if width > 2 * own.radius + 0.1 else np.nan for own in presets)
    row(f"Door of {width} m", [measured.min(), measured.max()], *flows)

for name in ("bottleneck_wuppertal2018_w050", "bottleneck_hermes_w300"):
    measured, simulated = trials.bottleneck(folder, name)
    row(name, [trials.flow(measured), measured[-1]], [np.mean([*map(trials.flow, simulated)]), simulated[:, -1].mean()])

corridor, weidmann = (pd.read_csv(folder / name) for name in ("corridor_speed_vs_density.csv", "weidmann_curve.csv"))
for density in (0.5, 1, 1.5, 2, 3, 4, 5, 6):
    known = (np.interp(density, own.density_p_m2, own.speed_m_s, right=np.nan) for own in (corridor, weidmann))
    row(f"{density} persons/m²", *known, *(trials.speed_at_density(density, own) for own in presets))
for run in corridor.itertuples():
    row(run.run, [run.density_p_m2, run.speed_m_s], trials.corridor_state(run.entrance_m, run.exit_m, run.persons))

band = pd.read_csv(folder / "single_file_rimea16.csv")
for count in (0.3, 0.7, 1.1, 1.5, 2.1, 2.9):
    known = [np.interp(count, band.line_density_p_m, band[name]) for name in ("speed_p10", "speed_p90")]
    row(f"Single file, {count} persons/m", known, trials.single_file_speed(count))

for width, up in ((1.2, False), (2.0, False), (2.0, True)):
    row(f"Stair of {width} m, up: {up}", *(trials.stair_flow(width, own, up) / width for own in presets))
for up in (False, True):
    row(f"Density and speed on a stair, up: {up}", *(trials.stair_state(door, up) for door in (0.5, 0.9, 1.4)))

row("Door capacity", *map(trials.door_capacity, presets))
row("Counterflow", [trials.counterflow(against) for against in (0, 10, 50, 100)])
row("Exit choice, off and on", trials.exit_choice(), trials.exit_choice(exit_choice=True))
for trial in ("merging", "half_the_exits", "queues_in_series", "queue_at_a_stair", "crowd_at_a_corner", "slow_person"):
    row(trial, getattr(trials, trial)())
changes = [{}, {"people": 48}, {"people": 192}, {"speed": 0.8}, {"speed": 1.6}, {"delay": 30}]
for change in [*changes, {"crowd": Crowd(time_gap=1.2)}, {"crowd": Crowd(radius=0.2)}]:
    row(f"Three storeys, {str(change)[:60]}", trials.three_storeys(**change))
