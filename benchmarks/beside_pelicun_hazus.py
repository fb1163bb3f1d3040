"""A Hazus scenario for Berkeley beside pelicun 3.10, each on one core.

python -m venv peer && peer/bin/pip install "pelicun==3.10.*"
python benchmarks/beside_pelicun_hazus.py peer/bin/python ../shared/cases/berkeley-scenario

Our time is that of the whole study, with the reading of the portfolio and the map, over all its buildings. pelicun
assesses a few buildings of each structure type, and is handed their PGA. Times are the processor's.
"""

import os

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

import argparse
import json
import subprocess
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import quakerisk
from quakerisk.region.shakemap import read_shakemap


def ours(case):
    """Each building's mean repair cost, and the study's seconds."""
    start = time.process_time()
    assets = quakerisk.run(case / "study.toml", workers=1, cache=False)["assets"]
    seconds = time.process_time() - start
    costs = assets[assets["outcome"] == "repair_cost"]
    return pd.Series(costs["mean"].to_numpy(), costs["asset"].astype(int)), seconds


def compare(arguments, buildings, folder):
    case = arguments.case
    shakemap = read_shakemap(case / tomllib.loads((case / "study.toml").read_text("utf-8"))["region"]["shakemap"])
    chosen = buildings.groupby("StructureType").sample(arguments.per_type, random_state=1)
    chosen["PGA"] = shakemap.median(chosen["Longitude"], chosen["Latitude"], 0.0)
    chosen.to_csv(folder / "buildings.csv")
    script = Path(__file__).with_name("pelicun_hazus_peer.py")
    command = [arguments.python, script, folder / "buildings.csv", str(arguments.realizations)]
    peer = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])

    costs, seconds = sorted((ours(case) for _ in range(3)), key=lambda result: result[1])[1]
    own = seconds / len(buildings)
    print(f"quakerisk: {own * 1e3:.4f} ms a building ({seconds:.2f} s for {len(buildings):,})")
    for part in ("whole", "computation"):
        theirs = peer[part] / len(chosen)
        print(f"pelicun, {part}: {theirs * 1e3:.1f} ms a building, {theirs / own:,.0f} times as long")
    ratios = (costs[chosen.index] / chosen["ReplacementCost"]).to_numpy()
    error = np.linalg.norm(peer["errors"]) / len(chosen)
    print(f"Mean loss ratio of {len(chosen)}: {ratios.mean():.5f}, pelicun {np.mean(peer['means']):.5f} ± {error:.5f}")
    misses = (ratios - peer["means"]) / peer["errors"]
    print(f"In its standard errors: root mean square {np.sqrt(np.mean(misses**2)):.2f}, most {abs(misses).max():.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python of pelicun's environment")
    parser.add_argument("case", type=Path)
    parser.add_argument("--realizations", type=int, default=1000)
    parser.add_argument("--per-type", type=int, default=6, help="buildings of each structure type for pelicun")
    arguments = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    buildings = pd.read_csv(arguments.case / "buildings.csv", index_col="id")
    with tempfile.TemporaryDirectory() as folder:
        compare(arguments, buildings, Path(folder))


if __name__ == "__main__":
    main()
