"""Print the example's figures for Table II and Figure 10b of Poulos et al. 2017.

python benchmarks/beside_poulos.py [PAIRS.csv]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import quakerisk
from quakerisk.examples import copy_example

with tempfile.TemporaryDirectory() as folder:
    overrides = {"motions.records": Path(sys.argv[1]).resolve()} if sys.argv[1:] else {}
    results = quakerisk.run(copy_example("santiago-office", Path(folder)), overrides=overrides)

lifetime = results["lifetime"].query("measure == 'accumulated' or outcome == 'evacuation_time'")
print(lifetime.pivot_table(["mean", "std", "p_zero"], "years", "outcome").T.round(2))
print(results["outcomes"].query("outcome == 'evacuation_time'")[["im", "mean", "std", "mean_error"]].round(2))
print(results["annual"])
print(
    "A year above 0.05 g:", np.exp(np.interp(np.log(0.05), *np.log(results["hazard"][["im", "annual_rate"]]).T.values))
)
