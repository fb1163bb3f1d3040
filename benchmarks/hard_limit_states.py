"""FORM, SORM and sampling on hard limit states, and whether sampling's stated error is its true one.

python benchmarks/hard_limit_states.py [--seeds 100] [WORD]
"""

from measuring import use_one_core

use_one_core()

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from reliability.hard_problems import PROBLEMS

from quakerisk.core.errors import collect_warnings
from quakerisk.reliability import ConvergenceError, form, sample, sorm


def approximation(problem, method):
    with collect_warnings() as warnings:
        try:
            return f"{problem.solve(method).probability / problem.probability:.3g}{' warns' * bool(warnings)}"
        except ConvergenceError:
            return "refuses"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("word", nargs="?", default="", help="only the problems with this in their names")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--target", type=float, default=0.05)
    arguments = parser.parse_args()
    print("Estimates are over the true probability.")
    print("| Problem | Probability | FORM | SORM | Sampling, mean | True error over stated | Evaluations |")
    scores, warned = [], 0
    for name, problem in PROBLEMS.items():
        if arguments.word not in name:
            continue
        runs = []
        for seed in range(arguments.seeds):
            with collect_warnings() as warnings:
                runs.append(problem.solve(sample, seed=seed, target_cov=arguments.target))
            warned += bool(warnings)
        ratios = np.array([run.probability for run in runs]) / problem.probability
        errors = (ratios - 1) / (ratios * [run.cov for run in runs])
        scores.extend(np.abs(errors))
        print(
            f"| {name} | {problem.probability:.2g} | {approximation(problem, form)} | {approximation(problem, sorm)} "
            f"| {ratios.mean():.3f} | {np.sqrt(np.mean(errors**2)):.2f} "
            f"| {np.median([run.evaluations for run in runs]):,.0f} |",
            flush=True,
        )
    within = ", ".join(f"{np.mean(np.array(scores) < k):.1%} within {k}" for k in (2, 3))
    print(f"Of {len(scores):,} runs: {within} stated errors; the worst is {max(scores):.1f}; {warned} warned.")


if __name__ == "__main__":
    main()
