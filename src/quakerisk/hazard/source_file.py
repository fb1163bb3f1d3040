"""Source models from NRML or TOML."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from quakerisk.core.errors import InputError, listed
from quakerisk.core.validation import validated
from quakerisk.hazard.nrml import read_nrml
from quakerisk.hazard.sources import Source, SourceModel
from quakerisk.tables.files import first_character, read_toml


def read_sources(path: str | Path) -> list[Source]:
    """Read OpenQuake's NRML, or TOML with a `[[source]]` for each."""
    path = Path(path)
    sources = read_nrml(path) if first_character(path) == "<" else validated(SourceModel, read_toml(path), path).source
    check_sources(sources, path)
    return sources


def check_sources(sources: Sequence[Source], path: Path | None) -> None:
    if not sources:
        raise InputError("there is no source.", "Add one.", path)
    if twice := [name for name, count in Counter(source.name for source in sources).items() if count > 1]:
        raise InputError(
            f"these sources appear twice: {listed(twice)}.", "Give each source once, with its own name.", path
        )
