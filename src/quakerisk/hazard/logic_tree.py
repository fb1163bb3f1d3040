"""The ground-motion models of each tectonic region, with their weights."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from quakerisk.core.arrays import Flags, Floats
from quakerisk.core.errors import InputError, listed, suggest
from quakerisk.hazard.models import MODELS
from quakerisk.hazard.models.base import Earthquakes, GroundMotionModel, Metric, tabulated_periods

Choice = str | GroundMotionModel
Models = Mapping[str, Choice | Mapping[Choice, float]]


@dataclass(frozen=True, eq=False)
class Branch:
    region: str
    name: str
    model: GroundMotionModel
    weight: float

    @property
    def uses_depth(self) -> bool:
        return bool(getattr(self.model, "uses_depth", True))

    @property
    def periods(self) -> tuple[float, float]:
        """The first and the last that the model tabulates, where that is known."""
        table = tabulated_periods(self.model.table) if self.name in MODELS else (0.0, math.inf)  # type: ignore[attr-defined]
        return float(table[0]), float(table[-1])

    @property
    def limits(self) -> Mapping[str, list[float]]:
        return dict(getattr(self.model, "limits", {}))

    def outside(self, earthquakes: Earthquakes) -> Flags:
        """The earthquakes whose magnitude or distance is beyond the model's range."""
        result = np.zeros(earthquakes.magnitude.shape, dtype=bool)
        for name in ("magnitude", "distance"):
            low, high = self.limits.get(name, (-math.inf, math.inf))
            result |= (getattr(earthquakes, name) < low) | (getattr(earthquakes, name) > high)
        return result

    def predict(self, earthquakes: Earthquakes, period: float) -> tuple[Floats, Floats]:
        try:
            answer = self.model.predict(earthquakes, period)
            mean, sigma = (np.array(np.broadcast_to(part, earthquakes.magnitude.shape), dtype=float) for part in answer)
        except InputError as error:
            raise InputError(f"{self.name}: {error.problems[0].cause}", error.problems[0].remedy) from None
        except Exception as error:
            if self.name in MODELS:
                raise
            remedy = (
                "Its predict must return two arrays, with one value for each earthquake. "
                "To ask it for fewer periods, set periods under [hazard]."
            )
            raise InputError(
                f"the model {self.name} failed at a period of {period:g} s: {type(error).__name__}: {error}.", remedy
            ) from error
        if not (np.isfinite(mean).all() and ((sigma > 0) & (sigma < 5)).all()):
            remedy = "Return the logarithm of Sa in g, and a positive standard deviation, also at a distance of 0."
            raise InputError(f"the model {self.name} gives a value that is not possible.", remedy)
        return mean, sigma


def branches_of(models: Models) -> list[Branch]:
    branches = []
    for region, given in models.items():
        weighted = given if isinstance(given, Mapping) else {given: 1.0}
        if min(weighted.values(), default=0) <= 0 or not math.isclose(sum(weighted.values()), 1, abs_tol=0.011):
            raise InputError(
                f"the weights for {region} are {listed(weighted.values())}.", "Give positive weights that sum to 1."
            )
        for choice, weight in weighted.items():
            if isinstance(choice, str) and choice not in MODELS:
                raise InputError(f"the ground-motion model {choice} is not built in.", suggest(choice, MODELS))
            model = MODELS[choice] if isinstance(choice, str) else choice
            if getattr(model, "distance", None) not in get_args(Metric) or not hasattr(model, "predict"):
                remedy = f"Give it a predict method, and a distance of {listed(get_args(Metric))}."
                raise InputError(f"{type(model).__name__} is not a ground-motion model.", remedy)
            branches.append(Branch(region, type(model).__name__, model, weight / sum(weighted.values())))
    return branches
