"""Where the example's time goes, as shares of the run and beside a fixed numpy workload on the same machine.

make bench-example [ARGS="--workers N --set KEY=VALUE"]
"""

import argparse
import json
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import quakerisk_command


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
        quakerisk_command("example", "santiago-office", folder)
        small = ("--set", "evacuation.runs=1", "--set", "motions.levels=[1.0]")
        quakerisk_command("run", study, "--out", out, "--no-cache", *small)  # compiles
        process = quakerisk_command("run", study, "--out", out, "--no-cache", *options)
        stages = json.loads((out / "run.json").read_text(encoding="utf-8"))["seconds"]
    total = process.elapsed
    stages["Start and exit"] = total - sum(stages.values())
    for stage, seconds in stages.items():
        print(f"{stage:16}{seconds:7.1f} s {seconds / total:5.0%}")
    print(
        f"{'Whole run':16}{total:7.1f} s, {total / yardstick():.0f} times numpy's 10^8 normal draws; "
        f"peak {process.megabytes:.0f} MB"
    )


if __name__ == "__main__":
    main()
