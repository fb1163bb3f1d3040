"""The peers' side of beside_spectra.py, in an environment of their own. It prints the CPU seconds of each."""

import json
import sys

import numpy as np
import pyrotd
from eqsig.sdof import pseudo_response_spectra
from measuring import timed

pyrotd.processes = 1
job = np.load(sys.argv[1])
values, step, periods = job["values"], float(job["step"]), job["periods"]
eqsig, _ = timed(pseudo_response_spectra, values, step, periods, 0.05, repeats=5)
rotd, _ = timed(pyrotd.calc_spec_accels, step, values, 1 / periods, 0.05, repeats=5)
print(json.dumps([eqsig, rotd]))
