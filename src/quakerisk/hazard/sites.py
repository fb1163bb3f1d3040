"""Where hazard is wanted."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from pydantic import Field

from quakerisk.core import units
from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, listed
from quakerisk.core.settings import Settings
from quakerisk.hazard import sphere
from quakerisk.hazard.sources import AreaSource, FaultSource, Latitude, Longitude, PointSource, Source
from quakerisk.tables.table import Table, first_of_each, read_table

SOFTEST, HARDEST = 50.0, 4000.0  # m/s


class Site(Settings):
    """A place and its ground."""

    lon: Longitude
    """In degrees east."""
    lat: Latitude
    """In degrees north."""
    vs30: float = Field(ge=SOFTEST, le=HARDEST)
    """Shear-wave velocity of the top 30 m, in m/s."""
    name: str = "site"
    """How the results call it."""


def read_places(table: Table) -> tuple[Floats, Floats]:
    """A table's `lon` and `lat`, in degrees."""
    with table.checked():
        for name in (
            name for name in ("lon", "lat") if units.dimension_of(table.unit(name)) and table.unit(name) != "-"
        ):
            table.refuse(table.error(None, f"{name} is in {table.unit(name)}.", "Give lon and lat in degrees."))
        lon, lat = table.numbers("lon", None), table.numbers("lat", None)
        swapped = (np.abs(lat) > 90) & (np.abs(lat) <= 360) & (np.abs(lon) <= 90)
        table.require(~swapped, "lon and lat seem to be swapped.", "A latitude lies between −90 and 90. Exchange them.")
        on_earth = (np.abs(lon) <= 360) & (np.abs(lat) <= 90)
        table.require(on_earth | swapped, "this is no place on Earth.", "Give lon and lat in degrees.")
    return lon, lat


def read_sites(path: Path) -> list[Site]:
    """A table of `lon`, `lat` and `vs30`, with an optional `site` to name each."""
    aliases = {
        "longitude": "lon",
        "latitude": "lat",
        "name": "site",
        "site_id": "site",
        "custom_site_id": "site",
        "id": "site",
    }
    with read_table(path, ["lon", "lat", "vs30"], ["site"], aliases=aliases).checked() as table:
        (lon, lat), vs30 = read_places(table), table.numbers("vs30", "velocity", unit="m/s")
        remedy = "Give it in m/s, or state its unit."
        table.require((vs30 >= SOFTEST) & (vs30 <= HARDEST), "vs30 is out of range.", remedy)
        names = table.texts("site") if "site" in table else [str(number) for number in range(1, len(table) + 1)]
        table.require(first_of_each(names), "two sites have the same name.", "Give each its own.")
    return [
        Site(lon=x, lat=y, vs30=v, name=name)
        for x, y, v, name in zip(lon.tolist(), lat.tolist(), vs30.tolist(), names, strict=True)
    ]


def swapped_sites(sites: Sequence[Site], sources: Sequence[Source], reach: float) -> Iterator[InputError]:
    """An error if the sites are out of every source's `reach`, in km, but not with their lon and lat exchanged."""
    outlines = [sphere.unit_vectors(_outline(source)) for source in sources]
    centres = np.array([sphere.normalised(own.mean(axis=0)) for own in outlines])
    radii = np.array([sphere.distance(own, centre).max() for own, centre in zip(outlines, centres, strict=True)])

    def reached(lon: float, lat: float) -> bool:
        return bool((sphere.distance(centres, sphere.unit_vectors((lon, lat))) - radii).min() <= reach)

    # One far site of a grid may have its mirror image among the sources by chance.
    if any(reached(own.lon, own.lat) for own in sites):
        return
    if wrong := [own for own in sites if abs(own.lon) <= 90 and reached(own.lat, own.lon)]:
        names = listed(f"{own.name} (lon {own.lon:g}, lat {own.lat:g})" for own in wrong)
        yield InputError(
            f"no source is within {reach:g} km of {names}, but one would be with lon and lat exchanged.",
            "They seem to be swapped, here or in the sources, whose places have longitude first.",
            place="hazard",
        )


def _outline(source: Source) -> list[tuple[float, float]]:
    if isinstance(source, PointSource):
        return [source.point]
    if isinstance(source, AreaSource):
        return source.polygon
    return source.trace if isinstance(source, FaultSource) else [own[:2] for edge in source.edges for own in edge]
