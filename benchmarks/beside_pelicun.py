"""FEMA P-58 cost, time, carbon and energy beside pelicun 3.10, each on one core.

python -m venv peer && peer/bin/pip install "pelicun==3.10.*"
python benchmarks/beside_pelicun.py peer/bin/python ../shared/cases/p58-office

Computation is damage, consequences and their totals, from inputs that are already read and code that is already loaded.
A process's first computation also starts numba, and is shown beside it.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measured(*command):
    """A process's output, its seconds and its peak memory in MB."""
    start = time.perf_counter()
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=one_thread
    )
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return output, time.perf_counter() - start, usage.ru_maxrss / 1024


def ours(case, realizations):
    with tempfile.TemporaryDirectory() as out:
        options = (
            "--out",
            out,
            "--workers",
            1,
            "--no-cache",
            "--no-report",
            "--set",
            f"damage.realizations={realizations}",
        )
        _, whole, memory = measured(sys.executable, "-m", "quakerisk", "run", case / "study.toml", *options)
        cost = Path(out, "outcomes.csv").read_text(encoding="utf-8").splitlines()[1].split(",")[3]
        return (
            json.loads(Path(out, "run.json").read_text(encoding="utf-8"))["seconds"]["Losses"],
            whole,
            memory,
            float(cost),
        )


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
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    ours(arguments.case, 100)  # compiles
    own = sorted(ours(arguments.case, arguments.realizations) for _ in range(3))[1]
    _, million_seconds, million_memory, _ = ours(arguments.case, 1_000_000)
    output, whole, memory = measured(
        arguments.python, Path(__file__).with_name("pelicun_peer.py"), arguments.case, arguments.realizations
    )
    peer = json.loads(output.splitlines()[-1])
    own = computation(arguments.case, arguments.realizations), *own
    theirs = peer["seconds"], peer["seconds"], whole, memory, peer["repair_cost"]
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
