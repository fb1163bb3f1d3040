"""A Hazus scenario for Berkeley beside pelicun 3.10, each on one core.

make bench-pelicun-hazus [ARGS="--per-type 1"]

Our time is that of the whole study, with the reading of the portfolio and the map, over all its buildings. pelicun
assesses a few buildings of each structure type, and is handed their PGA. Times are the processor's.
"""

from measuring import peer_process, timed, use_one_core

use_one_core()


import argparse
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import quakerisk
from quakerisk.region.shakemap import read_shakemap


def ours(case):
    """Each building's mean repair cost, and the study's seconds."""
    seconds, results = timed(quakerisk.run, case / "study.toml", workers=1, cache=False, repeats=3)
    assets = results["assets"]
    costs = assets[assets["outcome"] == "repair_cost"]
    return pd.Series(costs["mean"].to_numpy(), costs["asset"].astype(int)), seconds


def compare(arguments, buildings, folder):
    case = arguments.case
    shakemap = read_shakemap(case / tomllib.loads((case / "study.toml").read_text("utf-8"))["region"]["shakemap"])
    chosen = buildings.groupby("StructureType").sample(arguments.per_type, random_state=1)
    chosen["PGA"] = shakemap.median(chosen["Longitude"], chosen["Latitude"], 0.0)
    chosen.to_csv(folder / "buildings.csv")
    peer, _ = peer_process(arguments.python, "pelicun_hazus_peer.py", folder / "buildings.csv", arguments.realizations)

    costs, seconds = ours(case)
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
    buildings = pd.read_csv(arguments.case / "buildings.csv", index_col="id")
    with tempfile.TemporaryDirectory() as folder:
        compare(arguments, buildings, Path(folder))


if __name__ == "__main__":
    main()
