"""How the benchmarks measure. Call `use_one_core` before numpy is imported, since it reads its thread count once."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENTURNS_NUM_THREADS"


class Process(NamedTuple):
    output: str
    seconds: float  # of the processor
    elapsed: float  # s on the clock
    megabytes: float  # at its peak; Linux reports at least what this process held when it started the other


def use_one_core():
    """For this process, and for those that it starts."""
    os.environ |= dict.fromkeys(THREADS, "1")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def timed(function, *arguments, repeats=1, **keywords):
    """The median of the processor's seconds, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = function(*arguments, **keywords)
        seconds.append(time.process_time() - start)
    return sorted(seconds)[repeats // 2], result


def measured(*command):
    """Run a command. What it writes to standard error is shown only if it fails."""
    words, start = list(map(str, command)), time.perf_counter()
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(words, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"{errors.read().decode(errors='replace')}\nFailed: {' '.join(words)[:300]}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Process(output, usage.ru_utime + usage.ru_stime, time.perf_counter() - start, megabytes)


def quakerisk_command(*arguments):
    return measured(sys.executable, "-m", "quakerisk", *arguments)


def peer_process(python, script, *arguments):
    """The JSON that a peer's script prints last, and its process."""
    process = measured(python, Path(__file__).with_name(script), *arguments)
    return json.loads(process.output.splitlines()[-1]), process
