"""A response spectrum at 100 periods beside eqsig and pyrotd, in CPU time on one core.

make bench-spectra
python benchmarks/beside_spectra.py .peers/spectra/bin/python RECORD...
"""

from measuring import peer_process, timed, use_one_core

use_one_core()

import sys
import tempfile
from pathlib import Path

import numpy as np

from quakerisk.motions import response_spectrum
from quakerisk.motions.reading import read_channels

PERIODS = np.geomspace(0.05, 5, 100)


def measure(python, record):
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.npz")
        np.savez(job, values=record.acceleration, step=record.time_step, periods=PERIODS)
        theirs, _ = peer_process(python, "spectra_peer.py", job)
    return timed(response_spectrum, record, PERIODS, repeats=5)[0], *theirs


def main(python, *names):
    print(f"{'samples':>8}{'quakerisk (ms)':>16}{'eqsig (ms)':>12}{'pyrotd (ms)':>13}{'ratio':>7}")
    for name in names:
        record = read_channels(Path(name))[0].record
        own, eqsig, rotd = (1000 * seconds for seconds in measure(python, record))
        print(f"{record.acceleration.size:8}{own:16.2f}{eqsig:12.0f}{rotd:13.0f}{min(eqsig, rotd) / own:7.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
