"""A study's records, and those chosen for each level."""

import numpy as np

from quakerisk.core.arrays import Floats
from quakerisk.core.errors import InputError, warn
from quakerisk.hazard import SiteHazard
from quakerisk.hazard.imt import IntensityMeasure
from quakerisk.motions import (
    Level,
    Motion,
    Simulation,
    geometric_mean_spectrum,
    read_motions,
    scale_to_levels,
    simulate_motions,
)
from quakerisk.motions.scaling import as_recorded
from quakerisk.response.structure import Structure
from quakerisk.study.hazard_inputs import Hazard
from quakerisk.study.hazard_schema import MotionsSection
from quakerisk.study.limits import check_scaling


def read_records(section: MotionsSection, seed: int) -> list[Motion]:
    if isinstance(section.records, Simulation):
        return simulate_motions(section.records, seed=seed)
    return read_motions(
        section.records, unit=section.unit, time_step=section.time_step, corrected=section.correct, band=section.band
    )


def choose_motions(
    records: list[Motion],
    section: MotionsSection,
    imt: IntensityMeasure,
    hazard: Hazard | None,
    structure: Structure | None,
) -> list[Level]:
    """Motions that are to be matched are still only scaled."""
    check_scaling(section, len(records))
    if not section.levels:
        return as_recorded(records, period=imt.period)
    if section.method == "incremental":
        alone = section.model_copy(update={"method": "scale", "levels": section.levels[-1:], "max_factor": np.inf})
        (top,) = choose_motions(records, alone, imt, hazard, structure)
        return [Level(im, tuple(own.scaled(im / top.im) for own in top.motions)) for im in section.levels]
    if section.method == "match" and not imt.period:
        raise InputError(
            "matching a spectrum would change the motions' PGA.", 'Set imt to Sa at a period, or method = "scale".'
        )
    period = imt.period or (structure.period if structure else 0.0)
    shortest, longest = (period * multiple for multiple in section.period_range)
    targets, epsilons = {}, {}
    if hazard and period and hazard.covers(shortest, longest):
        targets = {im: hazard.target(im, shortest, longest, section.target) for im in section.levels}
    elif section.method == "match" or section.model_fields_set & {"target", "period_range"}:
        span = f" from {shortest:.3g} to {longest:.3g} s" if period else ", and a period: Sa as imt, or a structure"
        raise InputError(
            f"a target spectrum needs hazard at several periods{span}.",
            "Give sources under [hazard], or curves for those periods, none over 5 times the one before. "
            "PGA may stand before 0.3 s.",
        )
    if hazard and hazard.around and section.per_level:
        epsilons = {im: _epsilons(records, hazard.around, im) for im in targets}
        if targets and all(np.isnan(record.magnitude) and not record.simulated for record in records):
            warn(
                "the records have no magnitude, so they are chosen by spectral shape alone. "
                "Add magnitude and distance columns to their table."
            )
    return scale_to_levels(
        records,
        section.levels,
        period=imt.period,
        per_level=section.per_level,
        max_factor=section.max_factor,
        targets=targets,
        epsilons=epsilons,
    )


def _epsilons(records: list[Motion], around: SiteHazard, im: float) -> Floats:
    result = np.full(len(records), np.nan)
    if known := {index: own for index, own in enumerate(records) if np.isfinite([own.magnitude, own.distance]).all()}:
        observed = np.array([geometric_mean_spectrum(own, around.period)[0] for own in known.values()])
        result[list(known)] = around.epsilons(
            im, [own.magnitude for own in known.values()], [own.distance for own in known.values()], observed
        )
    return result
