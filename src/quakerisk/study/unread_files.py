"""The files that another input's problem kept from being read, each checked as far as it can be alone."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path

from quakerisk.core import limits
from quakerisk.core.errors import Problems, collect_warnings
from quakerisk.damage.inventory_file import read_items
from quakerisk.damage.library import Library
from quakerisk.damage.severity import read_severities
from quakerisk.evacuation.occupants import read_measured_curve, read_occupants
from quakerisk.hazard import read_hazard_curves
from quakerisk.hazard.sites import read_sites
from quakerisk.region.macroseismic.intensity_curve import IntensityCurve
from quakerisk.region.models.parameters import read_parameters
from quakerisk.study.schema import Study
from quakerisk.tables.files import is_file, read_bytes

_Read = Callable[[Path], object]


def check_unread(study: Study, library: Library | None, opened: Collection[Path], problems: Problems) -> None:
    with collect_warnings():
        for path, read in _files(study, library, problems):
            if path and not (is_file(path) and path.resolve() in opened):
                problems.attempt(read, path)


def _files(study: Study, library: Library | None, problems: Problems) -> Iterator[tuple[Path | None, _Read]]:
    hazard = study.hazard
    curves = hazard.curve if isinstance(hazard.curve, list) else [hazard.curve]
    fractiles = [own.curve for own in study.uncertainty.fractiles] if study.uncertainty else []
    yield from ((path, partial(read_hazard_curves, years=hazard.years)) for path in (*curves, *fractiles))
    yield hazard.sites, read_sites
    if damage := study.damage:
        storeys = study.building.storeys or limits.STOREYS
        yield (
            damage.inventory,
            partial(read_items, library=library, storeys=storeys, problems=problems, together=True)
            if library
            else read_bytes,
        )
        yield damage.severity, partial(read_severities, fragilities=())
    if study.evacuation:
        yield study.evacuation.people, read_occupants
        yield study.evacuation.measured, read_measured_curve
    if region := study.region:
        yield from ((path, read_bytes) for path in (region.portfolio, region.taxonomy, region.shakemap))
        for section in (region, region.loss_curves):
            yield section.parameters if section else None, read_parameters
        yield from ((path, IntensityCurve.read) for path in region.macroseismic.intensity_curves.values())
        yield from ((path, read_hazard_curves) for path in region.macroseismic.acceleration_curves.values())
