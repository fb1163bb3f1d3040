"""The peer's side of beside_pelicun.py: one FEMA P-58 assessment by pelicun, in an environment of its own.

python benchmarks/pelicun_peer.py CASE REALIZATIONS
"""

import json
import sys
import time
import warnings
from pathlib import Path

import pandas as pd
from pelicun.assessment import Assessment

warnings.simplefilter("ignore")
case, realizations = Path(sys.argv[1]), int(sys.argv[2])
assessment = Assessment({"PrintLog": False, "Seed": 1})
assessment.stories = 4

analyses = pd.read_csv(case / "demands.csv", index_col=0, dtype=object)
analyses.columns = pd.MultiIndex.from_tuples([name.split("-")[1:] for name in analyses], names=["type", "loc", "dir"])
units, analyses = analyses.loc[["Units"]], analyses.drop("Units").astype(float)
inventory = pd.read_csv(case / "inventory.csv", index_col=0).drop(columns="Comment")
fragilities = assessment.get_default_data("FEMA P-58", "fragility")
inventory = inventory[fragilities.loc[inventory.index, "Incomplete"].to_numpy().ravel() == 0]
components = inventory.index.unique()
assessment.demand.load_sample(
    pd.concat([analyses.sample(realizations, replace=True, random_state=1, ignore_index=True), units])
)
assessment.asset.load_cmp_model({"marginals": inventory})
assessment.damage.load_model_parameters(["PelicunDefault/FEMA P-58/fragility.csv"], set(components))
assessment.loss.decision_variables = ("Cost", "Time", "Carbon", "Energy")
assessment.loss.add_loss_map(pd.DataFrame({"Repair": components}, index=components))
assessment.loss.load_model_parameters(["PelicunDefault/FEMA P-58/consequence_repair.csv"])

start = time.process_time()
assessment.asset.generate_cmp_sample(realizations)
assessment.damage.calculate()
assessment.loss.calculate()
totals, _ = assessment.loss.aggregate_losses(future=True)
seconds = time.process_time() - start
print(json.dumps({"seconds": seconds, "repair_cost": float(totals["repair_cost"].to_numpy().mean())}))
