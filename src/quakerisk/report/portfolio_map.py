"""A map of a portfolio's assets, drawn by the page itself from data that it carries."""

import base64
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import ArrayLike

from quakerisk.core.arrays import Floats, Integers
from quakerisk.report.blocks import Figure

MOST_POINTS = 150_000
_CLASSES = 7
_DEGREE = 111_195.0  # m, on the mean sphere
_POLAR = 89.0  # degrees, short of where Mercator's projection has no end


def portfolio_map(
    title: str,
    caption: str,
    asset: Sequence[str],
    lon: ArrayLike,
    lat: ArrayLike,
    layers: Mapping[str, tuple[Floats, str]],
) -> Figure:
    """Each layer is a value for every asset, NaN if it was not assessed, and the values' unit."""
    lon, lat = np.asarray(lon, float), np.asarray(lat, float)
    placed = np.isfinite(lon) & np.isfinite(lat)
    if not placed.any():
        return Figure(title, "No asset has coordinates, so there is no map.", drawing=Markup())
    if lost := int((~placed).sum()):
        caption += f" Not shown, for want of coordinates: {lost:,} of the {len(lon):,} assets."
    names = np.asarray(asset, dtype=object)[placed]
    x, y = _unwrapped(lon[placed]), _mercator(lat[placed])
    values = [np.asarray(own, float)[placed] for own, _ in layers.values()]
    values = [np.where(np.isfinite(own), own, np.nan) for own in values]
    missing = [int(np.isnan(own).sum()) for own in values]
    counts = None
    if len(x) > MOST_POINTS:
        group, side = _groups(x, y, values)
        counts = np.bincount(group)
        metres = float(f"{side * _DEGREE * math.cos(math.radians(np.median(lat[placed]))):.2g}")
        caption += (
            f" The {len(x):,} assets are merged into {len(counts):,} points, each the mean of those within a square"
            f" of about {metres:,g} m. Those that were not assessed are kept apart."
        )
        x, y, *values = (np.bincount(group, own) / counts for own in (x, y, *values))
        names = np.where(counts == 1, names[np.unique(group, return_index=True)[1]], "")
    # The page then does not depend on the order of the assets, and neighbours are drawn one after another.
    texts = np.array([str(name) for name in names], dtype=object)
    order = np.lexsort((pd.factorize(texts, sort=True)[0], x, y))
    centre = [float(own.min() + own.max()) / 2 for own in (x, y)]
    data: dict[str, Any] = {
        "centre": centre,
        "size": [float(np.ptp(x)), float(np.ptp(y))],
        "spacing": _spacing(x, y),
        "x": _packed(x[order] - centre[0]),
        "y": _packed(y[order] - centre[1]),
        "names": texts[order].tolist(),
        "counts": None if counts is None else _packed(counts[order]),
        "layers": [
            {"name": name, "unit": unit, "values": _packed(own[order]), "breaks": _breaks(own), "missing": count}
            for (name, (_, unit)), own, count in zip(layers.items(), values, missing, strict=True)
        ],
    }
    return Figure(title, f"{caption} Where points overlap, the highest value shows.".strip(), wide=True, map=data)


def _packed(values: Floats | Integers) -> str:
    largest = float(np.finfo(np.float32).max)
    return base64.b64encode(np.clip(values, -largest, largest).astype("<f4").tobytes()).decode()


def _mercator(lat: Floats) -> Floats:
    """In degrees of longitude, so that shapes are true at every latitude."""
    return np.asarray(np.degrees(np.arcsinh(np.tan(np.radians(lat.clip(-_POLAR, _POLAR))))))


def _unwrapped(lon: Floats) -> Floats:
    """Cut at the widest gap, so that a portfolio across the date line stays whole."""
    lon = lon - 360 * np.floor((lon + 180) / 360)
    ordered = np.sort(lon)
    west = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    return np.asarray(np.where(lon < west, lon + 360, lon))


def _spacing(x: Floats, y: Floats) -> float:
    """The usual distance from a place to the nearest other, which sizes the dots."""
    from scipy.spatial import KDTree

    places = np.unique(x + 1j * y)
    points = np.column_stack([places.real, places.imag])
    if len(points) == 1:
        return 1.0
    return float(np.median(KDTree(points).query(points[:: len(points) // 2000 + 1], k=[2])[0]))


def _groups(x: Floats, y: Floats, values: Sequence[Floats]) -> tuple[Integers, float]:
    """Each asset's group and the side of the smallest squares, within a tenth, that give few enough groups."""
    kind = np.zeros(len(x), np.int64)
    for own in values:
        kind = pd.factorize(2 * kind + np.isnan(own))[0]

    def grouped(side: float) -> Integers:
        column, row = (((own - own.min()) / side).astype(np.int64) for own in (x, y))
        square = pd.factorize(row * (column.max() + 1) + column)[0]
        return np.asarray(pd.factorize(square * (kind.max() + 1) + kind)[0])

    small, large = 1e-6, 1e3
    while large > 1.1 * small:
        side = math.sqrt(small * large)
        small, large = (small, side) if grouped(side).max() < MOST_POINTS else (side, large)
    return grouped(large), large


def _breaks(values: Floats) -> list[float]:
    """Round numbers between the colours: in even steps, or by factors where the values span orders of magnitude."""
    if not (known := values[~np.isnan(values)]).size or known.min() == known.max():
        return []
    if known.min() >= 0:
        low, high = np.quantile(known[known > 0], [0.02, 0.99])
        low = max(low, high / 1e3)
        if high > 20 * low:
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
            for digits in ((1, 2, 5), (1, 3), (1,)):
                found = [
                    own for power in powers for digit in digits if low < (own := float(f"{digit}e{power}")) <= high
                ]
                if len(found) < _CLASSES:
                    return found
            return found[1 - _CLASSES :]
    low, high = np.quantile(known, [0.01, 0.99])
    low, high = (low, high) if low < high else (known.min(), known.max())
    # Differences that the page's single precision cannot hold are no differences.
    if high - low <= max(1e-5 * max(abs(low), abs(high)), 1e-30):
        return []
    power = 10.0 ** math.floor(math.log10((high - low) / _CLASSES))
    for step in (power * digit for digit in (1, 2, 2.5, 5, 10, 20)):
        found = [float(f"{k * step:.10g}") for k in range(math.floor(low / step) + 1, math.floor(high / step) + 1)]
        if len(found) < _CLASSES:
            break
    return found
