"""Hazard curves at 10 periods and 20 levels beside OpenQuake's hazardlib, each on one core.

    make bench-openquake bench-openquake-crustal [ARGS="--sites 1 --spacing KM"]

Times are the processor's. Each gap is the largest, among rates above 1e-4 a year, from quakerisk at four times its
refinement.
"""

from measuring import peer_process, timed, use_one_core

use_one_core()

import argparse
import json
import os
import tomllib
import warnings
from pathlib import Path

import numpy as np

from quakerisk.hazard import HazardModel, Integration, Site, read_sources

PERIODS = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0, 2.0, 3.0]
LEVELS = np.geomspace(0.005, 3, 20).tolist()


def ours(job, refinement, repeats):
    sources, sites = (
        read_sources(job["sources"]),
        [Site(lon=lon, lat=lat, vs30=job["vs30"]) for lon, lat in job["places"]],
    )
    integration = Integration(max_distance=1000, refinement=refinement)

    def curves():
        return HazardModel(sources, job["models"], integration).curves(sites, PERIODS, LEVELS).mean

    return timed(curves, repeats=repeats)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python of the peer's environment")
    parser.add_argument("case", type=Path)
    parser.add_argument("--spacing", type=float, default=10, help="the peer's grid for areas and surfaces, in km")
    parser.add_argument("--mesh", type=float, default=2, help="the peer's mesh for faults, in km")
    parser.add_argument("--sites", type=int, nargs="+", default=[1, 100])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    os.environ["OQ_DISTRIBUTE"] = "no"
    hazard = tomllib.loads((arguments.case / "study.toml").read_text(encoding="utf-8"))["hazard"]
    site = hazard["site"]
    offsets = np.vstack([[0, 0], np.random.default_rng(1).uniform(-0.4, 0.4, (max(arguments.sites), 2))])
    print(f"{'sites':>6}{'quakerisk (s)':>15}{'gap':>8}{'hazardlib (s)':>15}{'gap':>8}{'ratio':>8}")
    for count in arguments.sites:
        job = {"sources": str(arguments.case / hazard["sources"]), "models": hazard["models"], "vs30": site["vs30"]}
        job |= {
            "places": np.add(offsets[:count], [site["lon"], site["lat"]]).tolist(),
            "periods": PERIODS,
            "levels": LEVELS,
        }
        job |= {"spacing": arguments.spacing, "mesh": arguments.mesh}
        _, reference = ours(job, refinement=4, repeats=1)
        seconds, rates = ours(job, refinement=1, repeats=3)
        peer, _ = peer_process(arguments.python, "hazardlib_peer.py", json.dumps(job))
        counted = reference > 1e-4
        own, theirs = (
            np.abs(np.array(found)[counted] / reference[counted] - 1).max() for found in (rates, peer["rates"])
        )
        print(f"{count:6}{seconds:15.3f}{own:8.1%}{peer['seconds']:15.2f}{theirs:8.1%}{peer['seconds'] / seconds:8.0f}")


if __name__ == "__main__":
    main()
