"""Buildings, each with its place, its worth and what is known of it."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

UNNAMED = "currency units"
TEXTS = ("asset", "structure", "occupancy", "code_level")
NUMBERS = ("lon", "lat", "number", "value", "contents", "floor_area", "storeys", "year", "vs30")


@dataclass(frozen=True, eq=False)
class Portfolio:
    """One row for each asset, which is `number` like buildings at one place.

    `assets` has the columns `TEXTS`, empty where unknown, and `NUMBERS`, NaN where unknown. `value` (the cost of
    replacement without contents), `contents` and `floor_area` (m², all storeys) are those of the whole asset.
    `columns` has every column of the file as text, under the file's own names.
    """

    assets: pd.DataFrame
    columns: pd.DataFrame
    currency: str = ""
    path: Path | None = None

    def __len__(self) -> int:
        return len(self.assets)

    def column(self, *names: str) -> "pd.Series[str] | None":
        """The first of these that the file has, whatever its case, spaces and underscores."""
        known = {_plain(name): name for name in self.columns}
        return next((self.columns[known[_plain(name)]] for name in names if _plain(name) in known), None)


def _plain(name: object) -> str:
    return "".join(filter(str.isalnum, str(name).lower()))
