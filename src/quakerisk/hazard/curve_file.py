"""Hazard curves from tables of annual rates, return periods, or probabilities in a number of years."""

from pathlib import Path

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, warn
from quakerisk.hazard.curve import HazardCurve
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.tables.table import Table, read_table

_FREQUENCIES = ("annual_rate", "return_period", "probability")
_ALIASES = {"poe": "probability", "iml": "im", "rate": "annual_rate"}
_STRONGEST = 30.0  # g; no published curve goes further, so a larger value is in another unit
_AGREEMENT = 0.02  # between two columns that state one rate, each rounded


def read_hazard_curve(path: str | Path, *, years: float | None = None, imt: str | None = None) -> HazardCurve:
    """Read `im` with `annual_rate`, `return_period` or `probability`.

    Probabilities are in `years`, or in the table's `years` column. A table with an `imt` column must be for `imt`.
    """
    table = read_table(Path(path), ["im"], [*_FREQUENCIES, "years", "site", "imt"], aliases=_ALIASES)
    _check_one_curve(table, imt)
    im = read_intensities(table)
    rates = _rates(table, years)
    order = np.argsort(im)
    rises = np.flatnonzero(rates[order][1:] > rates[order][:-1])
    if rises.size:
        before, after = order[rises[0]], order[rises[0] + 1]
        cause = f"{im[after]:g} g is exceeded more often than {im[before]:g} g, but a hazard curve cannot rise."
        raise table.error(int(after), cause, "Check both rows, and that the column holds what its name says.")
    usable = (rates > 0) & np.isfinite(rates)
    if not usable.all():
        levels = listed(f"{level:g}" for level in im[~usable])
        warn(f"the points at {levels} g were left out: a rate of 0 or a probability of 1 has no logarithm.", table.path)
    order = order[usable[order]]
    if order.size < 2:
        raise InputError("the curve has fewer than two usable points.", "Add more intensities.", table.path)
    return HazardCurve(im[order], rates[order])


def read_intensities(table: Table) -> Floats:
    """A table's `im` column: positive, distinct and in g."""
    im = table.numbers("im", "acceleration", unit="g")
    table.require(im > 0, "im is not positive.", "Start the table at the lowest intensity above zero.")
    table.require(im <= _STRONGEST, f"im is above {_STRONGEST:g} g.", "State its unit in the header, as 'im [cm/s2]'.")
    first = np.zeros(len(im), dtype=bool)
    first[np.unique(im, return_index=True)[1]] = True
    table.require(first, "this im appears twice.", "Keep one row for each intensity.")
    return im


def _check_one_curve(table: Table, imt: str | None) -> None:
    for column in ("site", "imt"):
        if column in table and len(names := dict.fromkeys(table.texts(column))) > 1:
            raise table.error(None, f"the table holds more than one {column}: {listed(names)}.", "Keep one curve.")
    stated = table.cell(0, "imt")
    if imt and stated and stated != imt:
        periods = [IntensityMeasure.parse(name).period for name in (stated, imt)]
        if not np.isclose(periods[0], periods[1], rtol=0.01):
            raise table.error(0, f"the curve is for {stated}, but the study is for {imt}.", "Make the two agree.")


def _rates(table: Table, years: float | None) -> Floats:
    given = [column for column in _FREQUENCIES if column in table]
    if not given:
        raise table.error(None, "no column says how often im is exceeded.", f"Add one of: {listed(_FREQUENCIES)}.")
    if "probability" not in given and (years is not None or "years" in table):
        raise table.error(None, "years is given, but the table has no probability column.", "Remove years.")
    first, *others = (_rates_from(table, column, years) for column in given)
    for column, rates in zip(given[1:], others, strict=True):
        agree = np.isclose(rates, first, rtol=_AGREEMENT, atol=0)
        table.require(agree, f"{column} and {given[0]} give different rates.", "Keep the column that is right.")
    return first


def _rates_from(table: Table, column: str, years: float | None) -> Floats:
    if column == "annual_rate":
        rates = table.numbers(column, "rate", unit="1/yr")
        table.require(rates >= 0, "annual_rate is negative.", "Give the rate itself, not its logarithm.")
        return rates
    if column == "return_period":
        periods = table.numbers(column, "years", unit="yr")
        table.require(periods > 0, "return_period is not positive.", "Give it in years.")
        return 1 / periods
    probability = table.numbers(column, "ratio", unit="-")
    in_range = (probability >= 0) & (probability <= 1)
    table.require(in_range, "probability is not between 0 and 1.", "For percentages, write 'probability [%]'.")
    with np.errstate(divide="ignore"):
        return -np.log1p(-probability) / _time_span(table, years)


def _time_span(table: Table, years: float | None) -> Floats | float:
    if "years" not in table:
        if years is None:
            remedy = "Add a years column, or set years under [hazard]."
            raise table.error(None, "the probabilities have no time span.", remedy)
        return years
    spans = table.numbers("years", "years", unit="yr")
    table.require(spans > 0, "years is not positive.", "Give the time in which the probability applies.")
    if years is not None:
        table.require(spans == years, f"years differs from the {years:g} set in the study.", "State it once.")
    return spans
