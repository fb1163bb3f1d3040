"""A pelicun configuration as a study."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from quakerisk.consequences.prices import read_prices
from quakerisk.core import units
from quakerisk.core.errors import InputError, collect_warnings, located
from quakerisk.damage.library import read_library
from quakerisk.response.demand_file import canonical_kind, read_demands
from quakerisk.response.demands import DEMANDS, Demands, dimension_of_kind, is_intensity, unit_of_kind
from quakerisk.tables.files import path_from, read_bytes, read_json, write_new_files
from quakerisk.tables.table import read_table

_LIBRARIES = {
    "FEMA P-58": "FEMA P-58",
    "Hazus Earthquake": "Hazus",
    "Hazus Earthquake - Buildings": "Hazus",
    "Hazus Earthquake - Stories": "Hazus by storey",
}
_REPLACEMENT_UNITS = {"Cost": "USD_2011", "Time": "worker_day", "Carbon": "kg", "Energy": "MJ"}
_SUFFIXES = {"length": "", "velocity": "/s", "acceleration": "/s2"}
Section = dict[str, Any]


@dataclass
class _Configuration:
    """Each setting is removed as it is carried over, so that what is left can be named."""

    path: Path
    settings: dict[str, Any]
    files: dict[str, bytes] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    length: str = ""

    def take(self, key: str, only: tuple[str, ...] = ()) -> Any:
        """None if it is absent; also if it is not one of `only`, and it is then left."""
        return self.settings.pop(key, None) if not only or self.settings.get(key) in only else None

    def number(self, key: str) -> float | None:
        value = self.take(key)
        try:
            if value is None or math.isfinite(float(value)):
                return None if value is None else float(value)
        except (TypeError, ValueError):
            pass
        raise InputError(f"'{value}' is not a number.", "Correct it.", self.path, key)

    def under(self, prefix: str) -> list[str]:
        return list(
            dict.fromkeys(
                key.removeprefix(f"{prefix}/").split("/")[0] for key in self.settings if key.startswith(f"{prefix}/")
            )
        )

    def copy(self, written: str, name: str) -> tuple[Path, str]:
        """A named file, and its name in the study. One with another machine's path is looked for here."""
        source = path_from(str(written), self.path.parent)
        if not source.exists() and (self.path.parent / source.name).exists():
            source = self.path.parent / source.name
        self.files[name + source.suffix] = read_bytes(source)
        return source, name + source.suffix

    def unit(self, kind: str) -> str:
        suffix = _SUFFIXES.get(dimension_of_kind(kind) or "")
        return "" if suffix is None or not self.length else self.length + suffix

    def converted(self, key: str, kind: str) -> float | None:
        """pelicun takes limits and capacities in the configuration's units."""
        value, dimension = self.number(key), dimension_of_kind(kind)
        if value is None or dimension not in _SUFFIXES:
            return value
        with located(self.path, "GeneralInformation/units/length"):
            result = float(f"{value * units.size_of(self.unit(kind), dimension):.6g}")
        self.notes.append(f"{key} = {value:g} was read in {self.unit(kind)}, and is {result:g} {unit_of_kind(kind)}.")
        return result


def import_pelicun(path: Path, folder: Path) -> list[str]:
    """Write study.toml and its files into `folder`, and return what could not be carried over."""
    document = read_json(path, "Name pelicun's input.json.")
    if not (isinstance(document, dict) and isinstance(document.get("DL"), dict)):
        raise InputError("this is not a pelicun configuration: it has no DL.", "Name pelicun's input.json.", path)
    flat = {
        key.removeprefix("DL/").replace("Losses/BldgRepair/", "Losses/Repair/"): value for key, value in _flat(document)
    }
    config = _Configuration(path, flat)
    config.length = str(config.take("GeneralInformation/units/length") or "")
    for key in ("force", "temperature", "time"):  # no input that is carried over is in these
        config.take(f"GeneralInformation/units/{key}", () if key != "time" else ("sec", "s"))
    demands, damage = _demands(config), _damage(config)
    seed = config.number("Options/Seed")
    sections = {
        "": {"format": 1, "title": f"Imported from pelicun: {path.absolute().parent.name}", "seed": seed and int(seed)},
        "[building]": _building(config, damage["library"]),
        "[[demands]]": demands,
        "[damage]": damage,
        "[damage.collapse]": _collapse(config),
        "[damage.residual_drift]": _residual_drift(config),
    }
    config.notes += [f"{key} = {json.dumps(value)} was not carried over." for key, value in config.settings.items()]
    comments = "".join(f"# {' '.join(note.split())}\n" for note in config.notes)
    write_new_files(folder, config.files | {"study.toml": (comments + _toml(sections)).encode()})
    return config.notes


def _flat(node: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in node.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}/")
        elif value not in ("", None):
            yield f"{prefix}{key}", value


def _demands(config: _Configuration) -> Section:
    source, name = config.copy(config.take("Demands/DemandFilePath") or "response.csv", "demands")
    with collect_warnings():
        table = read_table(source, [], pattern=".*", first_column="index", example="PID-1-1, PFA-0-1")
        bare = {
            canonical_kind(title.split("-")[-3])
            for column, title in table.titles.items()
            if title.count("-") >= 2 and not table.unit(column)
        }
        stated = {kind: config.unit(kind) for kind in sorted(bare) if config.unit(kind)}
        analyses = read_demands(source, stated)
    section: Section = {"im": _intensity(config, analyses), "file": name, "units": stated, "method": "resample"}
    if config.take("Demands/Calibration/ALL/DistributionFamily", ("lognormal",)):
        limits = {}
        for kind in (kind for kind in config.under("Demands/Calibration") if kind != "ALL"):
            config.take(f"Demands/Calibration/{kind}/DistributionFamily", ("lognormal",))
            limits[kind] = config.converted(f"Demands/Calibration/{kind}/TruncateUpper", kind)
        section |= {
            "method": "lognormal",
            "dispersion": config.number("Demands/Calibration/ALL/AddUncertainty"),
            "truncate": limits,
        }
    elif not config.take("Demands/CoupledDemands"):
        config.notes.append("The analyses are resampled whole, which keeps their correlation.")
    return section


def _intensity(config: _Configuration, analyses: Demands) -> float:
    kinds = [demand.kind for demand in analyses.columns if is_intensity(demand.kind)]
    ground = [values for demand, values in analyses.columns.items() if (demand.kind, demand.location) == ("PFA", 0)]
    values = analyses.largest(kinds[0]) if kinds else np.concatenate(ground or [np.ones(1)])
    if not kinds:
        source = "the median ground acceleration" if ground else "a placeholder"
        config.notes.append(f"pelicun has no intensity, so im is {source}. Correct it before you add a hazard curve.")
    return float(f"{np.nanmedian(values):.4g}")


def _damage(config: _Configuration) -> Section:
    libraries = [
        config.take(key, tuple(_LIBRARIES)) for key in ("Asset/ComponentDatabase", "Losses/Repair/ConsequenceDatabase")
    ]
    sources = list(dict.fromkeys(_LIBRARIES[name] for name in libraries if name))
    for key, name in (
        ("Asset/ComponentDatabasePath", "fragility"),
        ("Losses/Repair/ConsequenceDatabasePath", "consequences"),
    ):
        sources += [config.copy(written, name)[1]] if (written := config.take(key)) else []
    if not sources or "Asset/ComponentAssignmentFile" not in config.settings:
        remedy = (
            "Import a building's earthquake assessment, with ComponentDatabase and ComponentAssignmentFile under Asset."
        )
        raise InputError("the configuration has no known library or no components.", remedy, config.path)
    config.take("Damage/DamageProcess", ("FEMA P-58", "Hazus Earthquake"))
    config.take("Losses/Repair/MapApproach", ("Automatic",))
    size = config.number(
        "Demands/SampleSize" if "Demands/SampleSize" in config.settings else "Options/Sampling/SampleSize"
    )
    factor = config.number("Options/NonDirectionalMultipliers/ALL") or DEMANDS["nondirectional_factor"]
    inventory = config.copy(config.take("Asset/ComponentAssignmentFile"), "inventory")[1]
    # pelicun leaves incomplete components out; here the report lists them.
    return {
        "inventory": inventory,
        "library": sources,
        "realizations": size and int(size),
        "skip_incomplete": True,
        "nondirectional_factor": factor,
    }


def _building(config: _Configuration, libraries: list[str]) -> Section:
    storeys = config.number("Asset/NumberOfStories") or config.number("GeneralInformation/NumberOfStories")
    section: Section = {"storeys": storeys and int(storeys)}
    for name in ("Cost", "Time", "Carbon", "Energy"):
        prefix = f"Losses/Repair/Replacement{name}"
        if median := config.number(f"{prefix}/Median"):
            family = config.take(f"{prefix}/Distribution", ("normal", "lognormal"))
            config.take(f"{prefix}/Distribution", ("N/A",))
            scatter = {"dispersion": config.number(f"{prefix}/Theta_1"), "family": family} if family else {}
            section[f"replacement_{name.lower()}"] = {"median": median, **scatter}
            config.take(
                f"{prefix}/Unit",
                (_REPLACEMENT_UNITS[name] if name != "Time" or libraries[0] == "FEMA P-58" else "day",),
            )
    if hazus := [name for name in libraries if name.startswith("Hazus")]:
        use = section["occupancy_class"] = config.take("Asset/OccupancyType")
        if "replacement_cost" in section:
            section["currency"] = config.take("Losses/Repair/ReplacementCost/Unit") or "USD_2011"
        # Hazus's time for a collapse is that of the structure's last state.
        if time := read_prices(read_library(hazus), "STR", 5, str(use)).get("Time"):
            section.setdefault("replacement_time", time.states[-1].medians[0])
    elif "replacement_cost" not in section:
        config.notes.append("There is no replacement cost. Collapse and residual drift need one, under [building].")
    return section


def _collapse(config: _Configuration) -> Section:
    prefix, section = "Damage/CollapseFragility", {}
    if config.settings.get(f"{prefix}/CapacityDistribution", "N/A") in ("lognormal", "N/A") and (
        name := config.take(f"{prefix}/DemandType")
    ):
        head, _, period = str(name).partition("|")
        kind = canonical_kind(DEMANDS["kinds"].get(head, head) + (f"_{period}" if period else ""))
        dispersion = (
            config.number(f"{prefix}/Theta_1") if config.take(f"{prefix}/CapacityDistribution") == "lognormal" else 0.0
        )
        section = {
            "demand": kind,
            "median": config.converted(f"{prefix}/CapacityMedian", kind),
            "dispersion": dispersion,
        }
    limits = {
        kind: config.converted(f"Demands/CollapseLimits/{kind}", kind)
        for kind in config.under("Demands/CollapseLimits")
    }
    if limits and not section:
        config.notes.append("The analyses beyond CollapseLimits count as collapses here. pelicun only drops them.")
    return section | {"limits": limits}


def _residual_drift(config: _Configuration) -> Section:
    if not (median := config.number("Damage/IrreparableDamage/DriftCapacityMedian")):
        return {}
    section = {
        "median": median,
        "dispersion": config.number("Damage/IrreparableDamage/DriftCapacityLogStd"),
        "each_storey": True,
    }
    if config.take("Demands/InferResidualDrift/method", ("FEMA P-58",)):
        first, second = (config.number(f"Demands/InferResidualDrift/{direction}") for direction in (1, 2))
        if not (first and second):
            config.notes.append("InferResidualDrift has a yield drift for one direction only. It is used for both.")
        return section | {"yield_drift": [first or second, second or first]}
    return section


def _toml(sections: dict[str, Section]) -> str:
    def given(table: Section) -> Iterator[str]:
        for key, value in table.items():
            text = (
                f"{{ {inner} }}"
                if isinstance(value, dict) and (inner := ", ".join(given(value)))
                else json.dumps(value, ensure_ascii=False)
            )
            if value is not None and not (isinstance(value, dict) and not inner):
                yield f"{key if key.isidentifier() else json.dumps(key)} = {text}"

    blocks = ((title, "\n".join(given(table))) for title, table in sections.items())
    return "\n\n".join(f"{title}\n{body}".strip() for title, body in blocks if body) + "\n"
