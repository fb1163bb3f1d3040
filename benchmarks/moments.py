"""The moment methods beside our own Monte Carlo, on one core: speed and memory on a tower, and errors on the examples.

python benchmarks/moments.py [speed | errors]
"""

from measuring import timed, use_one_core

use_one_core()


import sys
import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

import quakerisk
from quakerisk.consequences.losses import BATCH, sample_losses
from quakerisk.consequences.moments.methods import first_order, integrate
from quakerisk.examples import copy_example
from quakerisk.risk.annual import level_rates
from quakerisk.study.inputs import read_inputs
from quakerisk.study.stages.sampling import summed_error

STOREYS, RECORDS, LEVELS, TARGET = 50, 20, np.geomspace(0.05, 2.0, 12), 0.005


def tower(folder, groups):
    """Components with three damage states and a quantity discount, each in every storey and both directions."""
    random, count = np.random.default_rng(0), groups // (2 * STOREYS)
    states = [f"LS{n}-Family,LS{n}-Theta_0,LS{n}-Theta_1" for n in (1, 2, 3)]
    fragility = [f"ID,Demand-Type,Demand-Unit,Demand-Offset,Demand-Directional,{','.join(states)}"]
    prices = [f"ID,Quantity-Unit,DV-Unit,{','.join(states).replace('LS', 'DS')}"]
    inventory = ["ID,Units,Location,Direction,Theta_0,Blocks"]
    for number in range(count):
        kind, median = (
            ("Peak Floor Acceleration,g", 0.8) if number % 2 else ("Peak Interstory Drift Ratio,unitless", 0.006)
        )
        median *= random.lognormal(0, 0.4)
        fragility.append(f"c{number},{kind},0,1," + ",".join(f"lognormal,{median * 2**n},0.4" for n in range(3)))
        prices.append(
            f"c{number}-Cost,1 EA,USD," + ",".join(f'lognormal,"{900 * 3**n},{600 * 3**n}|5,50",0.4' for n in range(3))
        )
        inventory.append(f'c{number},ea,all,"1,2",4,4')
    columns = [
        f"{kind}-{place + (kind == 'PID')}-{way}"
        for kind in ("PID", "PFA")
        for place in range(STOREYS)
        for way in (1, 2)
    ]
    z = random.standard_normal((RECORDS, len(columns) + 1))
    unit = np.repeat([0.02, 1.2], 2 * STOREYS) * np.exp(0.3 * z[:, :1] + 0.2 * z[:, 1:])
    files = {
        "fragility": fragility,
        "prices": prices,
        "inventory": inventory,
        "curve": ["im,annual_rate", "0.05,0.2", "2,2e-5"],
    }
    study = f'format = 1\n[building]\nstoreys = {STOREYS}\n[hazard]\ncurve = "curve.csv"\n'
    study += '[damage]\ninventory = "inventory.csv"\nlibrary = ["fragility.csv", "prices.csv"]\n'
    for number, im in enumerate(LEVELS):
        files[f"d{number}"] = [",".join(columns), *(",".join(map(str, row)) for row in im * unit)]
        study += f'[[demands]]\nim = {im}\nfile = "d{number}.csv"\nunits = {{ PFA = "g" }}\n'
    for name, lines in files.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))
    (folder / "study.toml").write_text(study)
    return read_inputs(folder / "study.toml", {})


def speed(folder):
    warm = tower(folder, 100)
    for method in (first_order, integrate):
        method(warm.losses, warm.stripes[:1])
    sample_losses(warm.losses, warm.stripes[0], 0, 2, 0)
    found = {}
    for groups in (2500, 5000, 10_000):
        inputs = tower(folder, groups)
        for name, method in (("FOSM", first_order), ("direct", integrate)):
            found[name] = timed(method, inputs.losses, inputs.stripes)
            tracemalloc.start()
            method(inputs.losses, inputs.stripes if name == "FOSM" else inputs.stripes[:1])
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            print(f"{groups:>6} groups, {name:>6}: {found[name][0]:5.2f} s, {megabytes:4.0f} MB")
            tracemalloc.stop()

    def sample(count):
        return [sample_losses(inputs.losses, stripe, 0, count, 0).samples[0] for stripe in inputs.stripes]

    rates, pilot = level_rates(inputs.curve, LEVELS), sample(BATCH)
    count = round(BATCH * (summed_error(inputs.stripes, pilot, rates) / (rates @ np.mean(pilot, axis=1)) / TARGET) ** 2)
    seconds, samples = timed(sample, count)
    annual = rates @ np.mean(samples, axis=1)
    error = summed_error(inputs.stripes, samples, rates) / annual
    print(f"Monte Carlo: {count:,} realizations a level, {seconds:.0f} s, error {error:.2%}")
    for name, (own, moments) in found.items():
        difference = rates @ moments.moments[:, 0, 0].sum(axis=1) / annual - 1
        print(f"{name}: {seconds / own:.0f} times faster; its annual loss differs by {difference:+.1%}")


def errors(folder):
    for name, realizations in (
        ("loss-uncertainty", 500_000),
        ("p58-office", 500_000),
        ("benchmark-office", 50_000),
    ):
        study = copy_example(name, folder / name)
        text = study.read_text().replace("target_error", "# ")
        if (start := text.find("[uncertainty]")) >= 0:
            text = text[:start] + text[text.index("\n[", start) :]
        study.write_text(text.split("[[upgrade]]")[0])
        results = quakerisk.run(study, overrides={"uncertainty.records": False, "damage.realizations": realizations})
        levels, annual = (
            results[table].query("outcome == 'repair_cost'").set_index("method")
            for table in ("methods", "annual_methods")
        )
        sampled = annual.loc["monte-carlo"]
        print(f"{name}: Monte Carlo's own error is {sampled.mean_error / sampled['mean']:.2%}")
        for method in ("direct", "fosm"):
            # A level whose sample is too small to judge by is left out.
            theirs = levels.loc["monte-carlo"].reset_index().query("mean_error < 0.01 * mean")
            ratios = (levels.loc[method].reset_index()[["mean", "std"]] / theirs[["mean", "std"]] - 1).dropna()
            worst = [ratios[column].iloc[ratios[column].abs().argmax()] for column in ratios]
            print(
                f"  {method}: annual mean {annual['mean'][method] / sampled['mean'] - 1:+.1%}; "
                f"worst level's mean {worst[0]:+.1%}, and deviation {worst[1]:+.1%}"
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        for part in (speed, errors):
            if sys.argv[1:] in ([], [part.__name__]):
                part(Path(temporary))
