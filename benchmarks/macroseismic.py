"""The figures of docs/macroseismic.md: what the example's rates depend on, and the time that a city takes."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import quakerisk
from quakerisk.examples import copy_example

BUILDINGS = 100_000
CHOICES = {
    "scatter": [True],
    "conversion": ["atkinson_kaka2007"],
    "lowest_intensity": [4, 6],
    "highest_intensity": [10],
}
TABLE_5 = {"1": (27.76, 27.5, 20.79, 18, 22.5, 17), "2": (13.97, 18, 6.35, 5.5, 6.79, 3.9)}


def rates(study: Path, **keys: object) -> pd.DataFrame:
    overrides = {f"region.macroseismic.{key}": value for key, value in keys.items()}
    return quakerisk.run(study, overrides=overrides)["grade_rates"].set_index(["asset", "grade"])


def synthetic_city(size: int) -> pd.DataFrame:
    rng = np.random.default_rng(2008)
    answers = {
        "city": ["Colima", "Coatzacoalcos"],
        "structure": ["M6", "M3.1", "M3.4", "RC1", "RC3.1", "EMS-A"],
        "code_level": ["pre", "low", "moderate"],
        "storeys": range(1, 10),
        "type_confidence": range(4, 11),
        "preservation": ["good", "bad", ""],
        "plan_irregularity": ["yes", "no", ""],
    }
    places = {"lon": rng.uniform(-103.8, -103.7, size).round(5), "lat": rng.uniform(19.2, 19.3, size).round(5)}
    columns = {name: rng.choice(list(own), size) for name, own in answers.items()}
    return pd.DataFrame(places | columns | {"regional_factor": rng.normal(0, 0.03, size).round(4)})


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = copy_example("masonry-buildings", Path(folder) / "study")
        portfolio, base = study.parent / "buildings.csv", rates(study)
        print("Building 1's annual rates, over the example's")
        for key, values in CHOICES.items():
            for value in values:
                ratios = (rates(study, **{key: value}) / base).annual_rate.unstack().filter(like="1", axis=0)
                print(f"{key} = {value}", ratios.round(2).to_string(), sep="\n")

        table = pd.read_csv(portfolio)
        names = [f"{curve}_{parameter}" for curve in ("lower", "mean", "upper") for parameter in "ab"]
        table[names] = [TABLE_5[name[-1]] for name in table["id"]]
        table.to_csv(portfolio, index=False)
        print("Rates by our rule, over those by Table 5", (base / rates(study)).round(2).to_string(), sep="\n")

        synthetic_city(BUILDINGS).to_csv(portfolio, index=False)
        for label, out in (("in memory", None), ("with its files and report", Path(folder) / "out")):
            start = time.process_time()
            quakerisk.run(study, out)
            print(f"{BUILDINGS:,} buildings, {label}: {time.process_time() - start:.1f} s of processor time")


if __name__ == "__main__":
    main()
