"""A study's tables and the record of how they were made."""

import json
import os
import platform
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import pandas as pd

from quakerisk.core.errors import InputError
from quakerisk.core.outcome import Outcome
from quakerisk.core.version import __version__
from quakerisk.study.inputs import Inputs
from quakerisk.tables.files import read_bytes, read_json
from quakerisk.tables.writing import table_from, text_columns

RESULTS_FORMAT = 1
RECORD, REPORT = "run.json", "report.html"
_OWN_FILE = re.compile(r"((motions|histories|trajectories)/)?\w[\w.+-]*")


@dataclass(frozen=True, eq=False, repr=False)
class Results(Mapping[str, pd.DataFrame]):
    """The result tables by name, such as `results["lifetime"]`. `record` is what run.json holds."""

    _tables: Mapping[str, pd.DataFrame]
    record: Mapping[str, Any]

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise KeyError(f"there is no table {name!r}; this study has {', '.join(self)}")
        return self._tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return f"<Results of {self.record['title']!r}: {', '.join(self)}>"

    @property
    def warnings(self) -> list[str]:
        return list(self.record["warnings"])

    @classmethod
    def read(cls, folder: str | os.PathLike[str]) -> Self:
        """Open the results that a run saved."""
        record = read_record(Path(folder))
        names = [name for name in record["files"] if name.endswith(".csv") and "/" not in name]
        return cls({name.removesuffix(".csv"): _read_table(Path(folder) / name, record) for name in names}, record)


def read_record(folder: Path) -> dict[str, Any]:
    path, remedy = folder / RECORD, "Name the folder that `quakerisk run` wrote."
    record = read_json(path, remedy)
    valid = isinstance(record, dict) and isinstance(record.get("format"), int) and isinstance(record.get("files"), list)
    if not (valid and all(isinstance(name, str) and _OWN_FILE.fullmatch(name) for name in record["files"])):
        raise InputError("this is not the record of a quakerisk run.", remedy, path)
    if record["format"] > RESULTS_FORMAT:
        raise InputError(
            f"these results have format {record['format']}, from a newer quakerisk.", "Upgrade quakerisk.", path
        )
    return dict(record)


def texts_of(tables: Mapping[str, pd.DataFrame]) -> dict[str, list[str]]:
    return {name: text_columns(table) for name, table in tables.items()}


def _read_table(path: Path, record: Mapping[str, Any]) -> pd.DataFrame:
    try:
        return table_from(read_bytes(path).decode("utf-8-sig"), record["text_columns"][path.stem])
    except InputError:
        raise
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"the table is damaged ({error}).", "Run the study again.", path) from None


def make_record(
    inputs: Inputs, outcomes: Sequence[Outcome], files: Sequence[str], warnings: Sequence[str]
) -> dict[str, Any]:
    folder = inputs.path.resolve().parent

    def relative(path: Path) -> str:
        try:
            return Path(os.path.relpath(path.resolve(), folder)).as_posix()
        except ValueError:  # another drive on Windows
            return path.as_posix()

    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "pandas", "shapely", "simcenter-dlml")}
    return {
        "format": RESULTS_FORMAT,
        "title": inputs.title,
        "versions": {"quakerisk": __version__, "python": platform.python_version(), **libraries},
        "seed": inputs.study.seed,
        "inputs": {relative(path): digest for path, digest in inputs.files.items()},
        "study": json.loads(json.dumps(inputs.study.model_dump(exclude_none=True, warnings=False), default=relative)),
        "outcomes": [asdict(outcome) for outcome in outcomes],
        "warnings": list(warnings),
        "files": list(files),
    }
