"""Ready studies. Internal: use `quakerisk example`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from quakerisk.core.errors import InputError, suggest
from quakerisk.examples.city_buildings import city_buildings
from quakerisk.examples.office_plan import office_plan
from quakerisk.tables.files import write_new_files


@dataclass(frozen=True)
class Example:
    """The files in the folder of its name, and those that are `drawn` by a function. Others are `shared`."""

    summary: str
    drawn: Mapping[str, Callable[[], str]] = field(default_factory=dict)
    shared: Sequence[str] = ()


EXAMPLES = {
    "santiago-office": Example(
        "Repair cost, injuries and evacuation of a four-storey office, after Poulos et al. 2017",
        {"plan.geojson": office_plan},
    ),
    "santiago-frame": Example(
        "The same office as a fibre frame in OpenSees, with its members' damage; ten to fifteen minutes on two cores",
        {"plan.geojson": office_plan},
        ["santiago-office/sources.toml"],
    ),
    "run-or-cover": Example(
        "The same office's people leaving at once, taking cover, or warned ahead",
        {"plan.geojson": office_plan},
        ["santiago-office/sources.toml", "santiago-office/storeys.csv"],
    ),
    "benchmark-office": Example(
        "Dollars, deaths and downtime of the PEER benchmark building, after Mitrani-Reiser 2007"
    ),
    "p58-office": Example("A FEMA P-58 assessment from tables of demands, with upgrades ranked by benefit over cost"),
    "loss-uncertainty": Example(
        "How sure that office's annual loss and collapse rate are, after Baker and Cornell 2008",
        shared=["p58-office/demands-*.csv", "p58-office/collapses.csv", "p58-office/inventory.csv"],
    ),
    "city": Example(
        "An invented city's losses from a catalogue, and its loss curves after Mahsuli and Haukaas 2013",
        {"buildings.csv": city_buildings},
    ),
    "masonry-buildings": Example("Damage grades of two masonry buildings in two cities, after Aguilar et al. 2008"),
}


def copy_example(name: str, folder: Path) -> Path:
    """Write an example into a folder, without replacing any file that differs, and return its study file."""
    if name not in EXAMPLES:
        raise InputError(f"there is no example '{name}'.", suggest(name, EXAMPLES))
    files = {path.name: path.read_bytes() for path in sorted((Path(__file__).parent / name).iterdir())}
    files |= {file: draw().encode() for file, draw in EXAMPLES[name].drawn.items()}
    files |= {path.name: path.read_bytes() for own in EXAMPLES[name].shared for path in Path(__file__).parent.glob(own)}
    write_new_files(folder, files)
    return folder / "study.toml"
