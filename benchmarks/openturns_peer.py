"""OpenTURNS's side of beside_openturns.py: FORM on a portfolio's damage, with a vectorised limit state."""

import json
import sys
import time

import numpy as np
import openturns as ot
from scipy.special import ndtr


def solve(size, gradient):
    weights = 1.0 + np.arange(size - 1) % 5
    weights /= weights.sum()

    def margin(points):
        x = np.asarray(points)
        return (0.6 - ndtr(np.log(x[:, :1] / x[:, 1:]) / 0.6) @ weights)[:, None]

    marginals = [ot.LogNormalMuSigma(0.3, 0.15).getDistribution()]
    marginals += [ot.LogNormalMuSigma(1.0, 0.3).getDistribution()] * (size - 1)
    start = time.process_time()
    distribution = ot.JointDistribution(marginals)
    function = ot.PythonFunction(size, 1, func_sample=margin)
    if gradient == "forward":
        function.setGradient(ot.NonCenteredFiniteDifferenceGradient(1e-6, function.getEvaluation()))
    event = ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(distribution)), ot.Less(), 0.0)
    solver = ot.AbdoRackwitz()
    if gradient == "forward":  # as loose as quakerisk's own test of the direction
        solver.setMaximumAbsoluteError(3e-3)
        solver.setMaximumRelativeError(1e-3)
        solver.setMaximumResidualError(3e-3)
    solver.setStartingPoint(distribution.getMean())
    analysis = ot.FORM(solver, event)
    analysis.run()
    beta = analysis.getResult().getHasoferReliabilityIndex()
    return {"seconds": time.process_time() - start, "beta": beta, "evaluations": function.getEvaluationCallsNumber()}


if __name__ == "__main__":
    runs = [solve(int(sys.argv[1]), sys.argv[2]) for _ in range(int(sys.argv[3]))]
    print(json.dumps(min(runs, key=lambda run: run["seconds"]) | {"version": ot.__version__}))
