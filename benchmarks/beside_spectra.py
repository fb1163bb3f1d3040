"""A response spectrum at 100 periods beside eqsig and pyrotd, each on one core.

pip install eqsig pyrotd "setuptools<80"    # in an environment that also has quakerisk
python benchmarks/beside_spectra.py RECORD...
"""

import os
import sys
import timeit
from pathlib import Path

os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pyrotd
from eqsig.sdof import pseudo_response_spectra

from quakerisk.motions import response_spectrum
from quakerisk.motions.reading import read_channels

PERIODS = np.geomspace(0.05, 5, 100)
pyrotd.processes = 1


def measure(record):
    values, step = record.acceleration, record.time_step
    programs = (
        lambda: response_spectrum(record, PERIODS),
        lambda: pseudo_response_spectra(values, step, PERIODS, 0.05),
        lambda: pyrotd.calc_spec_accels(step, values, 1 / PERIODS, 0.05),
    )
    return [min(timeit.repeat(program, number=1, repeat=5)) for program in programs]


print(f"{'samples':>8}{'quakerisk (ms)':>16}{'eqsig (ms)':>12}{'pyrotd (ms)':>13}{'ratio':>7}")
for name in sys.argv[1:]:
    record = read_channels(Path(name))[0].record
    own, eqsig, rotd = (1000 * seconds for seconds in measure(record))
    print(f"{record.acceleration.size:8}{own:16.2f}{eqsig:12.0f}{rotd:13.0f}{min(eqsig, rotd) / own:7.0f}")
