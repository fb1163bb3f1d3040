"""Hazard curves from tables of annual rates, return periods, or probabilities in a number of years."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed, located, suggest, warn
from quakerisk.hazard import sphere
from quakerisk.hazard.curve import HazardCurve
from quakerisk.hazard.exports import Points, read_export
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.tables.table import Table, first_of_each, read_table

_FREQUENCIES = ("annual_rate", "return_period", "probability")
_ALIASES = {"poe": "probability", "iml": "im", "rate": "annual_rate"}
_KEYS = ("site", "imt")
_STRONGEST = 30.0  # g; no published curve goes further, so a larger value is in another unit
_NEVER = 1e-8  # a year
_SAME_SITE = 10.0  # km
_AGREEMENT = 0.02  # between two columns that state one rate, each rounded


@dataclass(frozen=True, eq=False)
class NamedCurve:
    """`place` is longitude and latitude. It is None, and `imt` too, where the file does not say."""

    site: str
    place: tuple[float, float] | None
    imt: IntensityMeasure | None
    curve: HazardCurve


def read_hazard_curves(path: str | Path, *, years: float | None = None) -> list[NamedCurve]:
    """Every curve of a plain table, or of an OpenQuake or USGS export. `years` is that of its probabilities."""
    path = Path(path)
    exported = read_export(path, years)
    found, dropped = [], []
    for site, place, imt, im, rates in _plain(path, years) if exported is None else exported:
        with located(path, f"site {site}, {imt or 'its curve'}"):
            usable = (im > 0) & (rates > 0) & np.isfinite(rates)
            if (
                (rates < 0).any()
                or np.isnan([im, rates]).any()
                or (np.diff(rates[usable]) > 1e-4 * rates[usable][1:]).any()
            ):
                raise InputError("the rates rise with intensity, or are not rates.", "Export the curves again.")
            if (rates[im > _STRONGEST] > _NEVER).any():
                cause = f"the curve goes up to {im.max():g} g, beyond any earthquake."
                raise InputError(cause, "Export it in g, or give a table with 'im [cm/s2]'.")
            if usable.sum() < 2:
                raise InputError("the curve has fewer than two usable points.", "Add more intensities, or remove it.")
            dropped += im[~usable].tolist()
            curve = HazardCurve(im[usable], np.minimum.accumulate(rates[usable]))
            found.append(NamedCurve(site, place, IntensityMeasure.parse(imt) if imt else None, curve))
    if dropped:
        levels = listed(f"{level:.3g}" for level in sorted(set(dropped)))
        warn(f"the points at {levels} g were left out: a rate of 0 or a probability of 1 has no logarithm.", path)
    if not found:
        raise InputError("the file has no curve of PGA or spectral acceleration.", "Export one of those.", path)
    return found


def read_hazard_curve(
    path: str | Path, *, years: float | None = None, imt: str | None = None, site: str | None = None
) -> HazardCurve:
    """One curve from such a file, chosen by `imt` and `site` where it has several."""
    with located(Path(path)):
        curves = at_site(read_hazard_curves(path, years=years), site, None)
        return of_measure(curves, IntensityMeasure.parse(imt) if imt else None).curve


def at_site(curves: Sequence[NamedCurve], name: str | None, place: tuple[float, float] | None) -> list[NamedCurve]:
    """The curves of the site with this name, of the one at this place, or of the only one."""
    sites = {curve.site: curve.place for curve in curves}
    if place and (known := {site: own for site, own in sites.items() if own}) and name not in sites:
        away = sphere.distance(sphere.unit_vectors(list(known.values())), sphere.unit_vectors(place))
        name = list(known)[int(away.argmin())]
        if away.min() > _SAME_SITE:
            raise InputError(
                f"the nearest site with a curve, {name}, is {away.min():.0f} km away.",
                "Check lon and lat, and their order.",
            )
    if name is None and len(sites) > 1:
        raise InputError(
            f"there are curves for several sites: {listed(sites)}.",
            'Choose one under [hazard], as site = { name = "..." }.',
        )
    if name is not None and name not in sites:
        raise InputError(f"there is no curve for the site '{name}'.", suggest(name, sites))
    return [curve for curve in curves if name in (None, curve.site)]


def of_measure(curves: Sequence[NamedCurve], imt: IntensityMeasure | None) -> NamedCurve:
    """A curve that names no intensity measure is taken to be for the one that is wanted."""
    matches = [own for own in curves if not (imt and own.imt) or np.isclose(own.imt.period, imt.period, rtol=0.01)]
    names = listed(own.imt.name if own.imt else "an unnamed measure" for own in curves)
    if not matches and imt:
        raise InputError(
            f"the curve is for {names}, but the study is for {imt.name}.",
            "Set imt under [hazard] to one that has a curve.",
        )
    if len(matches) > 1:
        raise InputError(
            f"several curves could be meant: {names}.", "Set imt under [hazard], and give each measure once."
        )
    return matches[0]


def _plain(path: Path, years: float | None) -> Iterator[Points]:
    whole = read_table(path, ["im"], [*_FREQUENCIES, "years", "site", "imt"], aliases=_ALIASES)
    groups = defaultdict(list)
    names: dict[str, str] = {}
    for index, row in enumerate(whole.rows):
        site, imt = (names.setdefault(own.casefold(), own) for own in (whole.cell(index, name) for name in _KEYS))
        groups[site or "site", imt].append(row)
    with whole.checked():
        tables = {key: replace(whole, rows=rows) for key, rows in groups.items()}
        read = {key: (read_intensities(table), _rates(table, years)) for key, table in tables.items()}
    for (site, imt), (im, rates) in read.items():
        table = tables[site, imt]
        order = np.argsort(im)
        if (rises := np.flatnonzero(rates[order][1:] > rates[order][:-1])).size:
            before, after = order[rises[0]], order[rises[0] + 1]
            cause = f"{im[after]:g} g is exceeded more often than {im[before]:g} g, but a hazard curve cannot rise."
            raise table.error(int(after), cause, "Check both rows, and that the column holds what its name says.")
        yield Points(site, None, imt, im[order], rates[order])


def read_intensities(table: Table) -> Floats:
    """A table's `im` column: positive, distinct and in g."""
    im = table.numbers("im", "acceleration", unit="g")
    table.require(im > 0, "im is not positive.", "Start the table at the lowest intensity above zero.")
    table.require(im <= _STRONGEST, f"im is above {_STRONGEST:g} g.", "State its unit in the header, as 'im [cm/s2]'.")
    table.require(first_of_each(im.tolist()), "this im appears twice.", "Keep one row for each intensity.")
    return im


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
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / periods
    probability = table.numbers(column, "ratio", unit="-")
    in_range = (probability >= 0) & (probability <= 1)
    table.require(in_range, "probability is not between 0 and 1.", "For percentages, write 'probability [%]'.")
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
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
