"""Where the example's time goes, as shares of the run and beside a fixed numpy workload on the same machine.

python benchmarks/example.py [--workers N] [--set KEY=VALUE]...
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def quakerisk(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "quakerisk", *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - start


def yardstick():
    """Seconds for numpy to draw 10^8 normal numbers."""
    random, start = np.random.default_rng(0), time.perf_counter()
    for _ in range(1000):
        random.standard_normal(100_000)
    return time.perf_counter() - start


def main():
    _, options = argparse.ArgumentParser(description=__doc__).parse_known_args()
    with tempfile.TemporaryDirectory() as folder:
        study, out = Path(folder, "study.toml"), Path(folder, "results")
        quakerisk("example", "santiago-office", folder)
        small = ("--set", "evacuation.runs=1", "--set", "motions.levels=[1.0]")
        quakerisk("run", study, "--out", out, "--no-cache", *small)  # compiles
        total = quakerisk("run", study, "--out", out, "--no-cache", *options)
        stages = json.loads((out / "run.json").read_text(encoding="utf-8"))["seconds"]
    stages["Start and exit"] = total - sum(stages.values())
    for stage, seconds in stages.items():
        print(f"{stage:16}{seconds:7.1f} s {seconds / total:5.0%}")
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(
        f"{'Whole run':16}{total:7.1f} s, {total / yardstick():.0f} times numpy's 10^8 normal draws; "
        f"peak {memory:.0f} MB"
    )


if __name__ == "__main__":
    main()
