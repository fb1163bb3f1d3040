"""Processor time and peak memory of each stage, at its usual size and at ten times that.

make bench-scale [ARGS="hazard losses"]

Each figure is from a fresh process on one core with no cache, after a tiny run has loaded the libraries and kernels.
"""

import argparse
import json
import resource
import sys
import tempfile
import time
from pathlib import Path

from measuring import measured, use_one_core

use_one_core()

import numpy as np
import pandas as pd

import quakerisk
from quakerisk.examples import copy_example
from quakerisk.report.page import render_report
from quakerisk.study.inputs import read_inputs

CURVE = "im,annual_rate\n0.001,1\n0.01,0.5\n0.1,0.05\n1,0.001\n5,0.00001\n"
STICK = {"storeys": 4, "period": 0.5, "strength": 0.25}


def only(folder, **sections):
    (folder / "own.toml").write_text("format = 1\n")
    return folder / "own.toml", sections


def hazard(folder, sites):
    copy_example("santiago-office", folder)
    random = np.random.default_rng(1)
    places = {"lon": random.uniform(-71.5, -70, sites), "lat": random.uniform(-35, -32, sites), "vs30": 600}
    pd.DataFrame(places).to_csv(folder / "sites.csv", index=False)
    models = {"Subduction Interface": "AbrahamsonEtAl2015SInter", "Subduction IntraSlab": "AbrahamsonEtAl2015SSlab"}
    files = {"sources": folder / "sources.toml", "sites": folder / "sites.csv"}
    return only(folder, hazard={"imt": "PGA", "periods": [0.3, 1.0], "models": models, **files})


def motions(folder, count):
    _, sections = hazard(folder, 1)
    matched = {"records": {"count": count}, "method": "match", "levels": [0.3], "max_factor": 50}
    return only(folder, hazard=sections["hazard"] | {"imt": "SA(0.42)"}, motions=matched)


def response(folder, count):
    scaled = {"records": {"count": count // 4}, "levels": [0.1, 0.3, 0.6, 1.0], "max_factor": 100, "export": False}
    return only(folder, motions=scaled, structure={"stick": STICK})


def losses(folder, realizations):
    return copy_example("p58-office", folder), {"damage.realizations": realizations, "upgrade": []}


def evacuation(folder, runs):
    copy_example("santiago-office", folder)
    return only(folder, evacuation={"plan": folder / "plan.geojson", "occupants": 200, "runs": runs})


def crowd(folder, people):
    """A hall with 2 m² for each person, and a door for each 100."""
    side, doors = (2 * people) ** 0.5, max(people // 100, 1)
    (folder / "hall.wkt").write_text(f"POLYGON ((0 0, {side} 0, {side} {side}, 0 {side}, 0 0))")
    starts = (np.arange(doors) + 0.5) * side / doors
    exits = [{"kind": "exit", "points": [[x - 0.6, -1], [x + 0.6, 0]]} for x in starts.tolist()]
    return only(folder, evacuation={"plan": folder / "hall.wkt", "features": exits, "occupants": people, "runs": 1})


def risk(folder, levels):
    im = np.geomspace(0.02, 3, levels)
    pd.DataFrame({"im": im, "mean": 1e6 * im**2 / (1 + im**2), "cov": 0.6}).to_csv(folder / "loss.csv", index=False)
    (folder / "curve.csv").write_text(CURVE)
    table = {"outcome": "repair_cost", "unit": "USD", "file": folder / "loss.csv"}
    period = {"years": [10, 50], "discount_rate": 0.03}
    return only(folder, hazard={"curve": folder / "curve.csv"}, vulnerability=[table], risk=period)


def portfolio(folder, assets, events=1000):
    study, random = copy_example("city", folder), np.random.default_rng(1)
    table = pd.read_csv(folder / "buildings.csv").sample(assets, replace=True, random_state=1)
    table[["lon", "lat"]] += random.normal(0, 0.002, (assets, 2))
    table.assign(id=np.arange(assets)).to_csv(folder / "buildings.csv", index=False)
    return study, {"region.catalogue.events": events, "region.model": "hazus-pga"}


def catalogue(folder, events):
    return portfolio(folder, 2000, events)


# The study for a size, what the size counts, the size that warms up, and the usual size.
STAGES = {
    "hazard": (hazard, "sites", 2, 100),
    "motions": (motions, "matched pairs", 1, 10),
    "response": (response, "analyses", 4, 80),
    "losses": (losses, "realizations at each of 7 levels", 100, 10_000),
    "evacuation": (evacuation, "runs of 200 people", 1, 10),
    "crowd": (crowd, "people in one hall", 20, 500),
    "risk": (risk, "levels", 3, 20),
    "portfolio": (portfolio, "assets in 1,000 events", 50, 10_000),
    "catalogue": (catalogue, "events on 2,000 assets", 100, 5000),
    "report": (evacuation, "runs of 200 people", 1, 10),
    "map": (portfolio, "assets", 50, 10_000),
}


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def once(stage, size):
    """Seconds for a run that writes its tables, or for its report alone; and the process's peak memory."""
    with tempfile.TemporaryDirectory() as name:
        study, overrides = STAGES[stage][0](Path(name), size)
        start = time.process_time()
        results = quakerisk.run(study, Path(name, "out"), overrides=overrides, workers=1, report=False, cache=False)
        if stage in ("report", "map"):
            inputs = read_inputs(study, overrides)
            start = time.process_time()
            render_report(inputs, results)
        return time.process_time() - start, peak_megabytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stages", nargs="*", default=list(STAGES))
    parser.add_argument("--size", type=int, help="measure one stage at this size, in this process")
    arguments = parser.parse_args()
    if arguments.size:
        (stage,) = arguments.stages
        _, loaded = once(stage, STAGES[stage][2])
        print(json.dumps([*once(stage, arguments.size), loaded]))
        return
    print("| Stage | Usual size | Seconds | At ten times | Ratio | MB, tiny | MB, usual | MB, ten times |")
    print("|---|---|---|---|---|---|---|---|")
    for stage in arguments.stages:
        *_, what, _, usual = STAGES[stage]
        (seconds, peak, loaded), (more, higher, _) = (
            json.loads(measured(sys.executable, "-W", "ignore", __file__, stage, "--size", size).output)
            for size in (usual, 10 * usual)
        )
        times = f"{seconds:.2f} | {more:.2f} | {more / seconds:.1f}"
        print(f"| {stage} | {usual:,} {what} | {times} | {loaded:.0f} | {peak:.0f} | {higher:.0f} |", flush=True)


if __name__ == "__main__":
    main()
