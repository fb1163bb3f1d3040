"""Plotly charts in one style, as plain dictionaries."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Trace = dict[str, Any]
BLUE, ORANGE, GREY = "#1f5f99", "#c8551b", "#9aa5b1"
DISTINCT = ("#1f5f99", "#e08a1e", "#3d9b5f", "#8a5fb0", "#49b3c7", "#b5762f", "#d675a8", "#7f8f2a")
_RAMP = np.array([[242, 178, 60], [212, 88, 66], [128, 48, 122], [24, 42, 102]])


def ramp(count: int) -> list[str]:
    """Colours from light to dark, for curves that are ordered."""
    at = np.linspace(0, len(_RAMP) - 1, count if count > 1 else 0)
    return ["#" + "".join(f"{round(np.interp(x, range(len(_RAMP)), c)):02x}" for c in _RAMP.T) for x in at] or [BLUE]


def spread(items: Sequence[float], most: int = 5) -> list[float]:
    """Up to `most` of the items, evenly spaced and with both ends."""
    return [items[i] for i in np.unique(np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int))]


def _values(values: ArrayLike) -> list[float | None]:
    return [float(f"{value:.5g}") if math.isfinite(value) else None for value in np.asarray(values, dtype=float)]


def line(
    x: ArrayLike, y: ArrayLike, name: str = "", colour: str = BLUE, *, mode: str = "lines", **style: object
) -> Trace:
    return {
        "type": "scatter",
        "x": _values(x),
        "y": _values(y),
        "mode": mode,
        "name": html.escape(name, quote=False),
        "showlegend": bool(name),
        "line": {"color": colour, "width": 2, **style},
        "marker": {"color": colour, "size": 6},
    }


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str = BLUE) -> Trace:
    outline = line(np.concatenate([x, np.flip(x)]), np.concatenate([low, np.flip(high)]), name, colour, width=0)
    return outline | {"fill": "toself", "fillcolor": f"{colour}2e", "hoverinfo": "skip"}


def bars(x: Sequence[str], y: ArrayLike, name: str, colour: str) -> Trace:
    labels = [html.escape(label, quote=False) for label in x]
    return {
        "type": "bar",
        "x": labels,
        "y": _values(y),
        "name": html.escape(name, quote=False),
        "marker": {"color": colour},
    }


def spans(rows: ArrayLike, start: ArrayLike, finish: ArrayLike, name: str, colour: str) -> Trace:
    """Horizontal bars, as in a Gantt chart."""
    lengths = np.subtract(finish, start)
    return bars([], rows, name, colour) | {
        "orientation": "h",
        "base": _values(start),
        "x": _values(lengths),
        "width": 0.6,
    }


def axis(title: str, *, log: bool = False, **more: object) -> dict[str, Any]:
    scale = {"type": "log", "dtick": 1, "exponentformat": "power", "minor": {"showgrid": True, "gridcolor": "#f1f3f5"}}
    return {
        "title": {"text": html.escape(title, quote=False), "standoff": 8},
        "gridcolor": "#e1e5ea",
        "zerolinecolor": "#b9c1ca",
        "automargin": True,
        **(scale if log else {"rangemode": "tozero"}),
        **more,
    }


def chart(traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], **more: object) -> dict[str, Any]:
    layout = {
        "xaxis": x,
        "yaxis": y,
        "margin": {"l": 10, "r": 12, "t": 8, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1d2733"},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": True,
        "dragmode": False,
        "hovermode": "closest",
    }
    return {"data": list(traces), "layout": layout | more}
