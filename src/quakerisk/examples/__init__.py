"""Ready studies. Internal: use `quakerisk example`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from quakerisk.core.errors import InputError, suggest
from quakerisk.examples.office_plan import office_plan


@dataclass(frozen=True)
class Example:
    """The files in the folder of its name, and those that are `drawn` by a function."""

    summary: str
    drawn: Mapping[str, Callable[[], str]] = field(default_factory=dict)


EXAMPLES = {
    "santiago-office": Example(
        "Repair cost, injuries and evacuation of a four-storey office, after Poulos et al. 2017",
        {"plan.geojson": office_plan},
    ),
}


def copy_example(name: str, folder: Path) -> Path:
    """Write an example into a folder, without replacing any file that differs, and return its study file."""
    if name not in EXAMPLES:
        raise InputError(f"there is no example '{name}'.", suggest(name, EXAMPLES))
    files = {path.name: path.read_bytes() for path in sorted((Path(__file__).parent / name).iterdir())}
    files |= {file: draw().encode() for file, draw in EXAMPLES[name].drawn.items()}
    try:
        for file, content in files.items():
            if (folder / file).exists() and (folder / file).read_bytes() != content:
                raise InputError(
                    "this file exists, and differs from the example's.", "Choose another folder.", folder / file
                )
        folder.mkdir(parents=True, exist_ok=True)
        for file, content in files.items():
            (folder / file).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"the example cannot be written ({error.strerror}).", "Choose another folder.", folder
        ) from None
    return folder / "study.toml"
