"""The evacuations of santiago-office on one local Dask worker and on two, start-up aside.

python benchmarks/cluster.py [--small]

This is wall time, so it needs two idle cores.
"""

import argparse
import logging
import os
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pandas as pd
from distributed import LocalCluster

import quakerisk
from quakerisk.examples import copy_example

ONE_MOTION = {"motions.levels": [0.77], "motions.per_level": 1, "damage.realizations": 100}


def evacuate(study, keys, workers, repeats):
    """The fewest seconds that the evacuations took, from packing the first task to the last result; and the people."""
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=workers, threads_per_worker=1, **options) as cluster:

        def run(more):
            return quakerisk.run(study, overrides=keys | more, scheduler=cluster.scheduler_address, cache=False)

        run(ONE_MOTION | {"evacuation.runs": 4})  # loads the kernels
        results = [run({}) for _ in range(repeats)]
    return min(own.record["seconds"]["Evacuation"] for own in results), results[0]["evacuees"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a few evacuations under one motion, to try the script")
    small = parser.parse_args().small
    keys, repeats = (ONE_MOTION | {"evacuation.runs": 8}, 1) if small else ({}, 2)
    with tempfile.TemporaryDirectory() as folder:
        study = copy_example("santiago-office", Path(folder))
        (one, first), (two, second) = (evacuate(study, keys, workers, repeats) for workers in (1, 2))
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    count = first.groupby(["im", "motion", "run"]).ngroups
    print(f"{count} evacuations, the same on both: {one:.1f} s on one worker, {two:.1f} s on two")
    print(f"Two workers are {one / two:.2f} times as fast as one")


if __name__ == "__main__":
    main()
