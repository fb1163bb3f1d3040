"""Horizontal pairs, from a table that lists them or from a folder of files."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np

from quakerisk.core.errors import InputError, Problems, listed, located, warn
from quakerisk.motions.accelerogram import Accelerogram, Motion
from quakerisk.motions.formats.channel import Channel
from quakerisk.motions.processing import BAND, correct
from quakerisk.motions.reading import ONE_PART, PART, has_header, read_channels
from quakerisk.tables.files import is_file, path_from
from quakerisk.tables.table import Table, first_of_each, read_table

Correction = Literal["uncorrected", "all", "none"]
Reader = Callable[[Path], list[Channel]]
_COMPONENT = re.compile(
    r"(.*?)[-_. ]*(\d{3}|[EN]-?[WS]|U-?D|UP|DWN|[HB][NH][ENZ12]|H[12]|(?<![A-Za-z])[ENSWLTXYZV12])", re.IGNORECASE
)
_NOT_RECORDS = (".md", ".pdf", ".zip", ".png", ".jpg", ".html", ".json", ".toml", ".vt2", ".dt2", ".vel", ".dis")
_FACTS = {"magnitude": (2, 10), "distance": (0, 3000), "epsilon": (-10, 10)}


def read_motions(
    path: str | Path,
    *,
    unit: str | None = None,
    time_step: float | None = None,
    corrected: Correction = "uncorrected",
    band: tuple[float, float] = BAND,
) -> list[Motion]:
    """The pairs in a folder, or those that a table of `motion`, `file_1` and `file_2` lists.

    `corrected` says which records are baseline-corrected and filtered to `band`, in Hz.
    """
    path, used, filtered = Path(path), [], []

    def read(file: Path) -> list[Channel]:
        used.append(file)
        channels = whole_recording(file, partial(read_channels, unit=unit, time_step=time_step))
        wanted = [corrected == "all" or (corrected == "uncorrected" and not own.corrected) for own in channels]
        filtered.extend(wanted)
        return [
            replace(own, record=correct(own.record, band=band)) if yes else own
            for own, yes in zip(channels, wanted, strict=True)
        ]

    if path.is_dir():
        motions = pair_files(files_in(path), read)
        if not motions:
            raise InputError(
                "the folder holds no pair of horizontal records.",
                "List the pairs in a table of motion, file_1 and file_2.",
                path,
            )
    else:
        motions = _listed(read_table(path, ["motion", "file_1"], ["file_2", *_FACTS]), read)
    if (unit or time_step) and all(map(has_header, used)):
        warn("unit and time_step were not used: these files state their own.", path)
    if band != BAND and not any(filtered):
        warn('band has no effect, since no record is corrected. Set correct = "all" to filter every one.', path)
    return motions


def whole_recording(path: Path, read: Reader) -> list[Channel]:
    """A recording that is split into files named part1, part2 and so on is joined, whichever of them is named."""
    if not (match := PART.fullmatch(path.name)) or not has_header(path):
        return read(path)
    files = [file for number in range(1, 100) if (file := path.with_name(f"{match[1]}{number}{match[3]}")).exists()]
    # The strongest shaking may be in the part that is not there.
    last = max([int(match[2]), *(int(PART.sub(r"\2", file.name)) for file in files)])
    for name in (f"{match[1]}{number}{match[3]}" for number in range(1, last + 1) if path in files):
        if path.with_name(name) not in files:
            remedy = "Put all parts in one folder. To use this one alone, give it a name without 'part'."
            raise InputError(f"this is part of a longer recording, whose {name} is missing.", remedy, path)
    parts = [read(file) for file in files]
    if (
        len({tuple((own.label, own.recording, own.record.time_step) for own in part) for part in parts}) != 1
        or len(parts) < 2
    ):
        warn(ONE_PART, path)
        return read(path)
    warn(f"{listed(file.name for file in files)} were joined into one recording.")
    samples = (np.concatenate([own.record.acceleration for own in pieces]) for pieces in zip(*parts, strict=True))
    return [
        replace(own, record=Accelerogram(values, own.record.time_step))
        for own, values in zip(parts[0], samples, strict=True)
    ]


def without_later_parts(files: Sequence[Path]) -> list[Path]:
    def later(file: Path) -> bool:
        part = PART.fullmatch(file.name)
        return bool(part and int(part[2]) > 1 and file.with_name(f"{part[1]}1{part[3]}") in files and has_header(file))

    return [file for file in files if not later(file)]


def files_in(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$")))
    others = [
        path
        for path in files
        if path.suffix.lower() in _NOT_RECORDS or not (has_header(path) or _COMPONENT.fullmatch(path.stem))
    ]
    if others:
        warn(
            "these files are not records of acceleration, by their headers and names, and were left out: "
            f"{listed(path.name for path in others)}.",
            folder,
        )
    return [path for path in files if path not in others]


def pair_files(files: Sequence[Path], read: Reader) -> list[Motion]:
    """Channels belong together by their headers, or else by their files' names without the component."""
    problems = Problems()
    recordings: dict[str, list[tuple[Path, Channel]]] = defaultdict(list)
    for file in without_later_parts(files):
        stem, label = match.groups() if (match := _COMPONENT.fullmatch(file.stem)) else (file.stem, "")
        for channel in problems.attempt(read, file) or ():
            if not (own := channel if channel.label else replace(channel, label=label)).vertical:
                recordings[channel.recording or stem].append((file, own))
    motions = [
        problems.attempt(_motion, _name(members), [own for _, own in members], members[0][0])
        for members in recordings.values()
        if _is_pair(members)
    ]
    problems.raise_any()
    if alone := dict.fromkeys(
        file.name for members in recordings.values() if not _is_pair(members) for file, _ in members
    ):
        warn(f"these files do not make pairs of horizontal components, and were left out: {listed(alone)}.")
    names = [motion.name for motion in motions if motion]
    return [
        replace(m, name=f"{m.name}-{n}" if names.count(m.name) > 1 else m.name)
        for n, m in enumerate(filter(None, motions), 1)
    ]


def _is_pair(members: Sequence[tuple[Path, Channel]]) -> bool:
    """A file and its copy are not."""
    labels = [own.label.upper() for _, own in members]
    return len(labels) == 2 and (
        labels[0] != labels[1]
        or not (labels[0] or np.array_equal(members[0][1].record.acceleration, members[1][1].record.acceleration))
    )


def _name(members: Sequence[tuple[Path, Channel]]) -> str:
    first, second = (file.stem for file, _ in members)
    match = _COMPONENT.fullmatch(first)
    return (match[1] if match and first != second else "") or first


def _motion(name: str, channels: Sequence[Channel], path: Path, place: str = "") -> Motion:
    with located(path, place):
        return Motion(
            name,
            (channels[0].record, channels[1].record),
            simulated=channels[0].simulated,
            magnitude=channels[0].magnitude,
        )


def _listed(table: Table, read: Reader) -> list[Motion]:
    names, problems = table.texts("motion"), Problems()
    table.require(
        first_of_each(names),
        "this motion appears twice.",
        "Give each pair its own name.",
    )
    motions = [problems.attempt(_row, table, row, read) for row in range(len(table))]
    problems.raise_any()
    return [motion for motion in motions if motion]


def _row(table: Table, row: int, read: Reader) -> Motion:
    name, files = (
        table.cell(row, "motion"),
        [file for column in ("file_1", "file_2") if (file := table.cell(row, column))],
    )
    channels = []
    for file in dict.fromkeys(files):
        if not is_file(path := path_from(file, table.path.parent)):
            raise table.error(row, f"there is no file {file}.", "Write its path relative to this table.")
        channels += [channel for channel in read(path) if not channel.vertical]
    if len(channels) == 1 and len(files) == 2 and files[0] == files[1]:
        warn(f"{name} has one record in both directions.", table.path)
        channels *= 2
    if len(channels) != 2:
        remedy = "Name two horizontal records, or in file_1 alone a file that holds both."
        raise table.error(row, f"these files hold {len(channels)} horizontal components.", remedy)
    motion, facts = _motion(name, channels, table.path, table.place(row)), {}
    for column, (low, high) in _FACTS.items():
        value = facts[column] = own if (own := table.number(row, column)) is not None else getattr(motion, column)
        if not (math.isnan(value) or low <= value <= high) or table.unit(column) not in ("", "km", "-", "Mw"):
            raise table.error(row, f"{column} is out of range.", f"Give it from {low} to {high}; a distance is in km.")
    return replace(motion, magnitude=facts["magnitude"], distance=facts["distance"], epsilon=facts["epsilon"])
