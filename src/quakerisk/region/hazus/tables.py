"""The Hazus tables: ours under data/, and those that simcenter-dlml ships."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.settings import read_coefficients
from quakerisk.core.units import size_of
from quakerisk.damage.library import BUILT_IN

METHOD = read_coefficients("quakerisk.region.hazus", "method.toml")
CODE_LEVELS: tuple[str, ...] = tuple(METHOD["code_levels"])
HEIGHTS: Mapping[str, list[int]] = METHOD["heights"]
SUFFIXES = "LMH"
# By building type, such as C1L, its structural system.
SYSTEMS = {
    system + suffix: system
    for system, limits in HEIGHTS.items()
    for suffix in (SUFFIXES[: len(limits) + 1] if limits else [""])
}
STATES = ("slight", "moderate", "extensive", "complete")
PARTS = {"structural": "STR", "drift_sensitive": "NSD", "acceleration_sensitive": "NSA"}
INCH, FOOT = size_of("in", "length"), size_of("ft", "length")


def _rows(path: Path) -> list[dict[str, str]]:
    lines = path.read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


@cache
def table(name: str, *keys: str) -> Mapping[tuple[str, ...], Mapping[str, float]]:
    """The numbers of one of our files, by its columns of text."""
    return {
        tuple(row[key] for key in keys): {column: float(cell) for column, cell in row.items() if column not in keys}
        for row in _rows(Path(__file__).parent / "data" / f"{name}.csv")
    }


@cache
def _library(name: str) -> Mapping[str, Mapping[str, str]]:
    return {row["ID"]: row for row in _rows(BUILT_IN["Hazus"] / f"{name}.csv")}


def occupancies() -> list[str]:
    return [occupancy for (occupancy,) in table("replacement", "occupancy")]


def strongest_level(building_type: str) -> str:
    """Hazus has no seismic design above low-code for unreinforced masonry, as walls or as infill."""
    capacities = table("capacity", "type", "code_level")
    return next(level for level in reversed(CODE_LEVELS) if (building_type, level) in capacities)


@cache
def repair_ratios(part: str, occupancy: str) -> tuple[float, ...]:
    """In each damage state, the cost of repairing STR, NSD, NSA or the whole (LF), over the building's value."""
    row = _library("consequence_repair")[f"{part}.{occupancy}-Cost"]
    return tuple(float(row[f"DS{state + 1}-Theta_0"]) for state in range(len(STATES)))


def cost_shares(occupancy: str) -> tuple[float, ...]:
    """Each of the `PARTS` as a share of the building's value."""
    return tuple(repair_ratios(part, occupancy)[-1] for part in PARTS.values())


def pga_fragility(building_type: str, code_level: str) -> tuple[Floats, Floats]:
    """Medians in g, and betas."""
    system = SYSTEMS[building_type]
    names = ("LF", system, building_type.removeprefix(system), f"{code_level[0].upper()}C")
    row = _library("fragility")[".".join(filter(None, names))]
    medians, betas = ([float(row[f"LS{state + 1}-Theta_{at}"]) for state in range(len(STATES))] for at in (0, 1))
    return np.array(medians), np.array(betas)


def response_fragility(building_type: str, code_level: str, part: str) -> tuple[Floats, Floats]:
    """Medians, of spectral displacement in m or of acceleration in g, and total betas."""
    row = table("fragility", "type", "code_level", "part")[building_type, code_level, part]
    medians, betas = (np.array([row[f"{name}_{state}"] for state in STATES]) for name in ("median", "beta"))
    return medians * (1.0 if part == "acceleration_sensitive" else INCH), betas
