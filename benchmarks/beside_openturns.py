"""FORM with hundreds and thousands of variables beside OpenTURNS, each on one core.

make bench-openturns [ARGS="--sizes 300"]

One lognormal intensity shakes n − 1 buildings of lognormal capacity, and failure is a mean damage above 0.6. Both
programs get the same vectorised numpy expression and no analytical gradient. Times are the least CPU time of several
runs, from ready marginal distributions to beta. OpenTURNS runs with its defaults, and tuned: forward differences and
looser tolerances.
"""

from measuring import peer_process, timed, use_one_core

use_one_core()

import argparse

import numpy as np
from scipy import stats
from scipy.special import ndtr

from quakerisk.reliability import form


def lognormal(mean, std):
    sigma = np.sqrt(np.log1p((std / mean) ** 2))
    return stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2))


def ours(size, repeats):
    weights = 1.0 + np.arange(size - 1) % 5
    weights /= weights.sum()
    variables = {"x1": lognormal(0.3, 0.15)} | {f"x{i}": lognormal(1.0, 0.3) for i in range(2, size + 1)}

    def margin(**arrays):
        x = np.array(list(arrays.values()))
        return 0.6 - weights @ ndtr(np.log(x[0] / x[1:]) / 0.6)

    seconds, result = min((timed(form, margin, variables) for _ in range(repeats)), key=lambda run: run[0])
    return {"seconds": seconds, "beta": result.beta, "evaluations": result.evaluations}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python of OpenTURNS's environment")
    parser.add_argument("--sizes", type=int, nargs="+", default=[300, 2000])
    arguments = parser.parse_args()
    print(f"{'variables':>9}  {'program':26}{'beta':>10}{'evaluations':>13}{'seconds':>9}{'ratio':>7}")
    for size in arguments.sizes:
        repeats = 5 if size < 1000 else 2
        rows = {"quakerisk": ours(size, repeats)}
        for label, gradient in (("defaults", "central"), ("tuned", "forward")):
            peer, _ = peer_process(arguments.python, "openturns_peer.py", size, gradient, repeats)
            rows[f"OpenTURNS {peer['version']}, {label}"] = peer
        for name, row in rows.items():
            ratio = row["seconds"] / rows["quakerisk"]["seconds"]
            print(f"{size:9}  {name:26}{row['beta']:10.6f}{row['evaluations']:13,}{row['seconds']:9.3f}{ratio:7.1f}")


if __name__ == "__main__":
    main()
