"""FORM, SORM and importance sampling beside a long plain Monte Carlo, on the loss curves of the example `city`.

python benchmarks/city_methods.py [SAMPLES]
"""

from measuring import use_one_core

use_one_core()


import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from quakerisk.core.errors import collect_warnings
from quakerisk.examples import copy_example
from quakerisk.region.loss_curves import carry_out
from quakerisk.region.loss_curves_tasks import sampled_losses
from quakerisk.study.loading import load_study
from quakerisk.study.region.loss_curves import REPAIR, read_loss_curves

METHODS, BATCH = ("form", "sorm", "sampling"), 500_000
RESOLVED = 0.1  # the reference's relative error, up to which a source's own errors are compared


def timed(plan, method):
    """The curves, and the seconds of the method's own stage, without the samples that every method starts from."""
    seconds = {}

    def run(stage, function, kind, tasks):
        start = time.process_time()
        results = [function(*task) for task in tasks]
        seconds[stage] = time.process_time() - start
        return results

    with collect_warnings() as warnings:
        curves = carry_out(replace(plan, methods=(method,)), run)
    print(*(f"  {method}: {warning}\n" for warning in warnings), sep="", end="")
    first = seconds["Regional earthquakes"]
    return curves, seconds["Importance sampling" if method == "sampling" else "Design points"], first


def reference(plan, losses, count):
    """By source: the share of the samples above each amount, and their first two moments."""
    above, moments = np.zeros((len(plan.chains), losses.size)), np.zeros((len(plan.chains), 2))
    for index, chain in enumerate(plan.chains):
        for batch in range(count // BATCH):
            values = sampled_losses(chain, plan.seed + 1, batch, BATCH).values
            above[index] += (values > losses[:, None]).sum(axis=1) / count
            moments[index] += values.sum() / count, (values**2).sum() / count
    return above, moments


def main(count):
    with tempfile.TemporaryDirectory() as folder:
        study = load_study(copy_example("city", Path(folder)).with_name("loss-curves.toml"), {})
    plan = read_loss_curves(study.region.loss_curves, None, study).plans[REPAIR]
    found = {method: timed(plan, method) for method in METHODS}
    losses, rates = found["form"][0].losses, found["form"][0].source_rates
    start = time.process_time()
    above, moments = reference(plan, losses, count)
    seconds = time.process_time() - start
    exact, error = rates @ above, np.sqrt(rates**2 @ (above * (1 - above)) / count)
    mean, mean_error = rates @ moments[:, 0], np.sqrt(rates**2 @ (moments[:, 1] - moments[:, 0] ** 2) / count)

    print(f"{count:,} earthquakes of each source, with {[chain.size for chain in plan.chains]} variables")
    print(f"{'loss':>10} {'rate':>9} {'error':>6}", *(f"{method:>9}" for method in METHODS))
    for index, loss in enumerate(losses):
        errors = (f"{own.rates()[index] / exact[index] - 1:+9.1%}" for own, *_ in found.values())
        print(f"{loss:10.3g} {exact[index]:9.3g} {error[index] / exact[index]:6.1%}", *errors)
    errors = (f"{own.risk().mean / mean - 1:+9.1%}" for own, *_ in found.values())
    print(f"{'mean':>10} {mean:9.3g} {mean_error / mean:6.1%}", *errors)
    print(f"{'seconds':>10} {seconds:9.1f} {'':6}", *(f"{own:9.1f}" for _, own, _ in found.values()))
    print(f"Each method also starts from {plan.samples:,} samples of each source, in {found['form'][2]:.1f} s.")
    for index, chain in enumerate(plan.chains):
        known = above[index] * count * RESOLVED**2 >= 1
        ratios = {m: own.curves[m].probability[index, known] / above[index, known] for m, (own, *_) in found.items()}
        print(f"{chain.source.name}:", *(f"{m} {own.min():.2f} to {own.max():.2f} times;" for m, own in ratios.items()))


if __name__ == "__main__":
    main(BATCH * max(int(float(sys.argv[1])) // BATCH, 1) if sys.argv[1:] else 10_000_000)
