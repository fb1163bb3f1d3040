"""The peer's side of beside_pelicun_hazus.py: pelicun's Hazus assessment of each building, in its own environment.

python benchmarks/pelicun_hazus_peer.py BUILDINGS REALIZATIONS

BUILDINGS has SimCenter's columns, and PGA in g.
"""

import json
import sys
import time
import warnings

import pandas as pd
from pelicun.assessment import Assessment

warnings.simplefilter("ignore")
buildings, realizations = pd.read_csv(sys.argv[1]), int(sys.argv[2])
LIBRARY = "PelicunDefault/Hazus Earthquake - Buildings"


def component(building):
    system, storeys = building.StructureType, building.NumberOfStories
    height = (
        "L" if storeys <= (2 if system == "URM" else 3) else "M" if storeys <= 7 or system in ("RM1", "URM") else "H"
    )
    names = ["LF", system, *([] if system in ("W1", "W2") else [height]), f"{building.DesignLevel[0].upper()}C"]
    return ".".join(names)


def assess(building, seed):
    """The mean loss ratio, its standard error, and the seconds of computation alone."""
    name = component(building)
    assessment = Assessment({"PrintLog": False, "Seed": seed, "NonDirectionalMultipliers": {"ALL": 1.0}})
    assessment.stories = 1
    columns = pd.MultiIndex.from_tuples([("PGA", "0", "1"), ("PGA", "1", "1")], names=["type", "loc", "dir"])
    demands = pd.DataFrame([[building.PGA] * 2] * realizations + [["g"] * 2], [*range(realizations), "Units"], columns)
    assessment.demand.load_sample(demands)
    inventory = pd.DataFrame({"Units": "ea", "Location": "1", "Direction": "1", "Theta_0": "1"}, index=[name])
    assessment.asset.load_cmp_model({"marginals": inventory})
    assessment.damage.load_model_parameters([f"{LIBRARY}/fragility.csv"], {name})
    assessment.loss.decision_variables = ("Cost",)
    assessment.loss.add_loss_map(pd.DataFrame({"Repair": [f"LF.{building.OccupancyClass}"]}, index=[name]))
    assessment.loss.load_model_parameters([f"{LIBRARY}/consequence_repair.csv"])

    start = time.process_time()
    assessment.asset.generate_cmp_sample(realizations)
    assessment.damage.calculate()
    assessment.loss.calculate()
    ratios = assessment.loss.aggregate_losses(future=True)[0]["repair_cost"].to_numpy()
    return float(ratios.mean()), float(ratios.std(ddof=1) / realizations**0.5), time.process_time() - start


rows = list(buildings.itertuples())
assess(rows[0], 1)  # loads what pelicun imports on first use
start = time.process_time()
means, errors, seconds = zip(*(assess(building, seed + 1) for seed, building in enumerate(rows)), strict=True)
print(json.dumps({"whole": time.process_time() - start, "computation": sum(seconds), "means": means, "errors": errors}))
