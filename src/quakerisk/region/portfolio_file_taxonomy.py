"""The user's table from their own names for kinds of building to our columns."""

from pathlib import Path

import numpy as np
import pandas as pd

from quakerisk.core.arrays import Integers
from quakerisk.core.errors import InputError, listed, warn
from quakerisk.region.portfolio import TEXTS
from quakerisk.region.portfolio_file_columns import NAMES, known_texts, read_numbers
from quakerisk.tables.sheet import Sheet, plain, read_sheet

_NAMES = {name: NAMES[name] for name in ("occupancy", "code_level", "storeys", "year", "vs30")} | {
    "structure": (*NAMES["structure"], "conversion", "risk_id")
}
_OWN = ("asset", "lon", "lat", "number", "value", "contents", "floor_area")


def apply_taxonomy(path: Path, assets: pd.DataFrame, columns: pd.DataFrame) -> None:
    """The table's texts replace the assets' own, its numbers fill their gaps, and its other columns join `columns`."""
    known = [*columns, *(name for names in _NAMES.values() for name in names)]
    sheet = read_sheet(path, known, "taxonomy, structure, occupancy, code_level, storeys")
    key, strings = _key(sheet, assets, columns)
    others = [title for title in sheet.cells if title != key]
    titles = {
        name: found[0] for name, names in _NAMES.items() if (found := [t for t in sheet.find(*names) if t != key])
    }
    if not others:
        raise InputError(f"the table has only the column {key}.", f"Add some of: {listed(_NAMES)}.", path)
    for title in (title for title in sheet.find(*_OWN) if title != key):
        raise InputError(f"{title} belongs to an asset, not to its kind.", "Give it in the portfolio.", path)
    rows = _rows(sheet, key, strings)
    for name, values in read_numbers(sheet, titles, {}).items():
        assets[name] = assets[name].where(assets[name].notna(), np.append(values, np.nan)[rows])
    for name in (name for name in titles if name in TEXTS):
        texts = np.append(known_texts(sheet, titles[name]), "")[rows]
        assets[name] = assets[name].where(texts == "", texts).astype(str)
    existing = {plain(title): title for title in columns.columns}
    for title in (title for title in others if title not in titles.values()):
        texts = np.append(sheet.cells[title], "")[rows]
        own = existing.get(plain(title))
        columns[own or title] = columns[own].where(columns[own] != "", texts) if own else pd.Series(texts, dtype=str)


def _key(sheet: Sheet, assets: pd.DataFrame, columns: pd.DataFrame) -> tuple[str, "pd.Series[str]"]:
    key = next(iter(sheet.find("taxonomy") or sheet.cells))
    if own := [title for title in columns.columns if plain(title) == plain(key)]:
        return key, columns[own[0]]
    if plain(key) == "taxonomy":
        return key, assets["structure"]
    remedy = f"Put first a column called taxonomy, or one of the portfolio's: {listed(columns, 20)}."
    raise InputError(f"the portfolio has no column {key} to look up.", remedy, sheet.path)


def _rows(sheet: Sheet, key: str, strings: "pd.Series[str]") -> Integers:
    """Each asset's row in the table, or −1."""
    keys = sheet.cells[key]
    sheet.refuse(keys == "", key, "the cell is empty.", "Fill it in, or delete the row.")
    remedy = "Give each one row. To share a kind among several, split its assets in the portfolio."
    sheet.refuse(pd.Index(keys).duplicated(), key, "'{}' has a row already.", remedy)
    for title, weights in sheet.numbers(sheet.find("weight")).items():
        sheet.refuse(np.abs(weights - 1) > 1e-9, title, "a weight of {} is not supported.", remedy)
    # Letter case matters only where the table itself tells two strings apart by it.
    fold = str.casefold if len({text.casefold() for text in keys}) == len(keys) else str
    table = {fold(text): row for row, text in enumerate(keys)}
    index, distinct = pd.factorize(strings)
    rows = np.array([table.get(fold(text), -1) for text in distinct], dtype=np.intp)
    absent = listed(sorted(f"'{text}'" for text in distinct[rows < 0]))
    if (rows < 0).all():
        raise InputError(f"{key} has none of the portfolio's strings: {absent}.", "Give each a row.", sheet.path)
    if absent:
        warn(
            f"there is no row for {absent}, so {(rows[index] < 0).sum():,} of the assets stay as they are.", sheet.path
        )
    return rows[index]
