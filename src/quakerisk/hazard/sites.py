"""Where hazard is wanted."""

from pathlib import Path

import numpy as np
from pydantic import Field

from quakerisk.core.errors import InputError
from quakerisk.core.settings import Settings
from quakerisk.hazard.sources import Latitude, Longitude
from quakerisk.tables.table import read_table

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
    table = read_table(path, ["lon", "lat", "vs30"], ["site"], aliases=aliases)
    lon, lat, vs30 = (
        table.numbers("lon", None),
        table.numbers("lat", None),
        table.numbers("vs30", "velocity", unit="m/s"),
    )
    table.require(
        (np.abs(lon) <= 360) & (np.abs(lat) <= 90), "this is no place on Earth.", "Give lon and lat in degrees."
    )
    table.require((vs30 >= SOFTEST) & (vs30 <= HARDEST), "vs30 is out of range.", "Give it in m/s, or state its unit.")
    names = table.texts("site") if "site" in table else [str(number) for number in range(1, len(table) + 1)]
    if len(set(names)) < len(names):
        raise InputError("two sites have the same name.", "Give each its own.", path)
    return [
        Site(lon=x, lat=y, vs30=v, name=name)
        for x, y, v, name in zip(lon.tolist(), lat.tolist(), vs30.tolist(), names, strict=True)
    ]
