"""Tables as CSV in which a spreadsheet runs nothing, and the way back."""

import csv
import io
import re
from collections.abc import Iterable

import pandas as pd

# A spreadsheet would run such a cell, so it is written after an apostrophe; as is one that only looks written so.
_RUNS = r"(?='*(?:[\t\r]|\s*[=+@-].))"
_FORMULA, _MARKED = re.compile(f"^{_RUNS}", re.DOTALL), re.compile(f"^'{_RUNS}", re.DOTALL)


def text_columns(table: pd.DataFrame) -> list[str]:
    return list(_texts(table))


def csv_text(table: pd.DataFrame, number_format: str = "%.10g") -> str:
    texts = _texts(table)
    # Before Python 3.13, a carriage return alone gets no quotation marks, and would start a row.
    returns = any("\r" in text for own in texts.values() for text in own)
    return _replaced(table, texts, _FORMULA, "'").to_csv(
        index=False,
        float_format=number_format,
        lineterminator="\n",
        quoting=csv.QUOTE_ALL if returns else csv.QUOTE_MINIMAL,
    )


def table_from(text: str, texts: Iterable[str]) -> pd.DataFrame:
    """What `csv_text` wrote. The columns named in `texts` stay text, even if they hold only 007 or NA."""
    table = pd.read_csv(io.StringIO(text), dtype=dict.fromkeys(texts, str), keep_default_na=False, na_values=[""])
    table = table.assign(**{name: table[name].fillna("") for name in texts if name in table})
    return _replaced(table, _texts(table), _MARKED, "")


def _texts(table: pd.DataFrame) -> dict[str, list[str]]:
    """The distinct texts of each column that has any."""
    found = {
        str(name): [cell for cell in column.unique().tolist() if isinstance(cell, str)]
        for name, column in table.items()
        if not pd.api.types.is_numeric_dtype(column)
    }
    return {name: own for name, own in found.items() if own}


def _replaced(table: pd.DataFrame, texts: dict[str, list[str]], pattern: re.Pattern[str], by: str) -> pd.DataFrame:
    changes = {
        name: {text: pattern.sub(by, text) for text in filter(pattern.match, own)} for name, own in texts.items()
    }
    return table.assign(
        **{name: [own.get(cell, cell) for cell in table[name].tolist()] for name, own in changes.items() if own}
    )
