"""Small portfolios for the tests of the building models."""

import numpy as np
import pandas as pd

from quakerisk.region.portfolio import NUMBERS, TEXTS, Portfolio

HOUSE = {"structure": "W1", "occupancy": "RES1", "code_level": "high", "storeys": 2, "value": 1000.0, "number": 1}


def stock(*changes):
    """An asset for each mapping of what sets it apart from `HOUSE`."""
    rows = pd.DataFrame([HOUSE | {"asset": str(at)} | change for at, change in enumerate(changes)])
    texts = {name: rows[name].fillna("") if name in rows else "" for name in TEXTS}
    numbers = {name: rows[name].astype(float) if name in rows else np.nan for name in NUMBERS}
    return Portfolio(pd.DataFrame(texts | numbers), rows.astype(object).fillna("").astype(str))


def class_of(model, **change):
    (only,) = model.classify(stock(change)).classes
    return only


def kink(function, points):
    """The largest jump of slope between neighbouring points, over the largest slope. It shrinks with their spacing
    only if the slope is continuous."""
    slopes = np.diff(function(points)) / np.diff(points)
    return np.abs(np.diff(slopes)).max() / np.abs(slopes).max()
