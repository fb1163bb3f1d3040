"""FEMA P-58 cost, time, carbon and energy beside pelicun 3.10, each on one core.

make bench-pelicun [ARGS="--realizations 2000"]

Computation is damage, consequences and their totals, from inputs that are already read and code that is already loaded.
A process's first computation also starts numba, and is shown beside it. Times are the processor's, but for our
computations: run.json times them by the clock, so a busy machine lowers those two ratios.
"""

from measuring import peer_process, quakerisk_command, use_one_core

use_one_core()

import argparse
import json
import tempfile
from pathlib import Path


def ours(case, realizations):
    with tempfile.TemporaryDirectory() as out:
        options = "--workers", 1, "--no-cache", "--no-report", "--set", f"damage.realizations={realizations}"
        process = quakerisk_command("run", case / "study.toml", "--out", out, *options)
        cost = Path(out, "outcomes.csv").read_text(encoding="utf-8").splitlines()[1].split(",")[3]
        first = json.loads(Path(out, "run.json").read_text(encoding="utf-8"))["seconds"]["Losses"]
    return first, process.seconds, process.megabytes, float(cost)


def computation(case, realizations):
    import quakerisk

    options = {"overrides": {"damage.realizations": realizations}, "workers": 1, "cache": False}
    return sorted(quakerisk.run(case / "study.toml", **options).record["seconds"]["Losses"] for _ in range(5))[2]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python of pelicun's environment")
    parser.add_argument("case", type=Path)
    parser.add_argument("--realizations", type=int, default=20_000)
    arguments = parser.parse_args()
    ours(arguments.case, 100)  # compiles
    own = sorted(ours(arguments.case, arguments.realizations) for _ in range(3))[1]
    _, million_seconds, million_memory, _ = ours(arguments.case, 1_000_000)
    peer, process = peer_process(arguments.python, "pelicun_peer.py", arguments.case, arguments.realizations)
    own = computation(arguments.case, arguments.realizations), *own
    theirs = peer["seconds"], peer["seconds"], process.seconds, process.megabytes, peer["repair_cost"]
    print(f"{'':24}{'quakerisk':>14}{'pelicun':>14}{'ratio':>8}")
    for name, mine, other in zip(
        ("Computation (s)", "First computation (s)", "Whole process (s)", "Peak memory (MB)", "Mean repair cost"),
        own,
        theirs,
        strict=True,
    ):
        print(f"{name:24}{mine:14,.2f}{other:14,.2f}{other / mine:8.3g}")
    print(f"A million realizations: {million_seconds:.1f} s and {million_memory:.0f} MB")


if __name__ == "__main__":
    main()
