"""The report's sections on the structural model, and on how its analyses went."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from quakerisk.core.errors import listed
from quakerisk.core.units import GRAVITY
from quakerisk.report.blocks import Figure, Listing, Section
from quakerisk.report.charts import BLUE, ORANGE, axis, chart, line, spread
from quakerisk.report.wording import number, percent
from quakerisk.response import Frame, Stick
from quakerisk.response.structure import Structure
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results
from quakerisk.study.structure_schema import StructureSection

_MODELS = {
    "fibre": "fibre sections at its members' ends",
    "hinges": "lumped hinges that deteriorate",
    "elastic": "elastic members",
}
_MOST_MEMBERS = 8


def structure_overview(section: StructureSection, structure: Structure) -> str:
    damped = (
        "It has the script's own damping."
        if structure.damping is None
        else f"It is {number(100 * structure.damping)}% damped."
    )
    falls = f" A storey drift of {percent(structure.collapse_drift)} is a collapse." if structure.collapse_drift else ""
    if isinstance(structure, Stick):
        base = (
            ", on isolators that yield at "
            f"{percent(structure.yield_force[:, 0].min() / GRAVITY / structure.mass.sum())} of its weight"
            * structure.isolated
        )
        periods = dict.fromkeys(", ".join(map(number, own[:3])) for own in structure.modal_periods)
        return (
            f"A {structure.storeys}-storey {structure.hysteresis} shear building "
            f"with{'out' * (not structure.p_delta)} P-delta{base}. "
            f"Its elastic periods are {' s in direction 1, and '.join(periods)} "
            f"s{' in direction 2' * (len(periods) > 1)}. "
            f"Its ground storey yields at {structure.strength:.0%} of its weight. {damped}{falls}"
        )
    if frame := section.frame:
        what = (
            f"concrete {frame.layout} frame of {len(frame.bays[0])} by {len(frame.bays[1])} bays, "
            f"with {_MODELS[frame.model]}"
        )
    else:
        what = (
            f"model from {section.script.file.name if section.script else ''}"
            + ", which is plane, and is run once for each component" * (structure.directions == 1)
        )
    mass = f", and {number(structure.masses.sum() / 1e3)} t on its floors" * bool(structure.masses.any())
    size = f"It is {number(structure.heights.sum())} m high, with a period of {number(structure.period)} s{mass}."
    stand_in = " A stick that was fitted to its pushover is run in its place." * section.fitted_stick
    return f"A {structure.storeys}-storey {what}, in OpenSeesPy {structure.version}. {size} {damped}{falls}{stand_in}"


def structure_assumption(section: StructureSection, structure: Structure) -> str:
    if isinstance(structure, Stick):
        lacks = [
            "torsion",
            *["P-delta"] * (not structure.p_delta),
            *["loss of strength"] * (structure.hysteresis == "bilinear"),
            *["stop for its isolators"] * structure.isolated,
        ]
        return (
            f"The structure is a shear building, whose two directions do not interact. It has no {', no '.join(lacks)}."
        )
    if section.fitted_stick:
        return "The responses are those of a shear building that was fitted to the model's pushover, not of the model."
    if not section.frame:
        return "The structure is the script's. Drifts and accelerations are those of its floor nodes."
    own = {
        "fibre": " Its bars never buckle or break, so it overstates the resistance to collapse.",
        "hinges": " A hinge's strength follows neither the other direction's moment nor a change of axial force.",
        "elastic": " It never yields.",
    }
    return (
        "The frame has rigid floors, a fixed base and no infill. It fails only by bending and sway: "
        "never in shear, in its "
        f"joints or at splices. Drifts and accelerations are those of the floors' centres.{own[section.frame.model]}"
    )


def storeys_listing(stick: Stick) -> Listing:
    limits = {
        "Cap drift (%)": 100 * stick.cap_drift,
        "Post-cap drift (%)": 100 * stick.post_cap_drift,
        "Residual strength (%)": 100 * stick.residual_strength,
        "Deterioration": stick.deterioration,
    }
    columns: dict[str, Any] = {
        "Height (m)": stick.height,
        "Mass (t)": stick.mass / 1e3,
        "Stiffness (MN/m)": stick.stiffness / 1e6,
        "Yield force (kN)": stick.yield_force / 1e3,
        "Hardening (%)": 100 * stick.hardening,
    }
    columns |= {name: own for name, own in limits.items() if np.isfinite(own).any()}
    rows = []
    for level in range(stick.mass.size):
        name, values = (
            level + 1 - stick.isolated or "Isolators",
            (np.broadcast_to(own, stick.stiffness.shape)[:, level] for own in columns.values()),
        )
        rows.append([name, *(" / ".join(dict.fromkeys(number(value, 4) for value in pair)) for pair in values)])
    if stick.isolated:
        rows[0][1] = "–"
    return Listing(
        "Storeys",
        ["Storey", *columns],
        rows,
        note="Two values are for directions 1 and 2." * any(" / " in str(cell) for row in rows for cell in row),
    )


def sections_listing(frame: Frame) -> Listing:
    rows = []
    for kind, sections in (("Columns", frame.columns), ("Beams", frame.beams)):
        for own in sections:
            direction = getattr(own, "direction", None)
            where = (
                own.storeys and f"storeys {listed(own.storeys, most=99)}",
                own.position,
                direction and f"direction {direction}",
            )
            rows.append(
                [
                    kind,
                    "; ".join(map(str, filter(None, where))) or "all",
                    "{:g} × {:g}".format(*own.size),
                    "{} and {} of {:g} mm".format(*own.bars, own.bar_diameter),
                    f"{own.hoop_legs} legs of {own.hoop_diameter:g} mm at {own.hoop_spacing:g} m",
                ]
            )
    note = (
        f"Concrete has {frame.concrete:g} MPa and steel {frame.steel:g} MPa, with {frame.cover:g} m of cover. "
        f"The bays are {' m and '.join(' + '.join(f'{span:g}' for span in own) for own in frame.bays)} m. "
        "Of the sections that fit a member, the last applies."
    )
    return Listing("Sections", ["Members", "Where", "Size (m)", "Bars", "Hoops"], rows, 5, note)


def model_sections(inputs: Inputs, results: Results) -> Iterator[Section]:
    if "modes" not in results or not inputs.structure or isinstance(inputs.structure, Stick):
        return
    rows = [
        [int(mode), number(period), f"{first:.0%}", f"{second:.0%}"]
        for mode, period, first, second in results["modes"].to_numpy()
    ]
    listings = [
        Listing("Modes, under gravity", ["Mode", "Period (s)", "Mass in direction 1", "Mass in direction 2"], rows)
    ]
    figures = (
        list(_pushover(results["pushover"], GRAVITY * inputs.structure.masses.sum() / 1e3))
        if "pushover" in results
        else []
    )
    if "stick_checks" in results:
        figures.append(_scatter(results["stick_checks"]))
        listings.append(_checks(results["stick_checks"]))
    yield Section("Structural model", (), figures, listings)


def _pushover(table: pd.DataFrame, weight: float) -> Iterator[Figure]:
    curves, profiles, endings = [], [], []
    for (direction, rows), colour in zip(table.groupby("direction"), (BLUE, ORANGE), strict=False):
        base = rows.loc[rows.storey == 1]
        peak = rows.loc[rows.step == base.step.iloc[int(base.shear.argmax())]]
        curves.append(line(100 * base.roof_drift, base.shear / weight, f"Direction {direction}", colour))
        profiles.append(line(100 * peak.drift, peak.storey, f"Direction {direction}", colour, mode="lines+markers"))
        endings.append(
            f"In direction {direction} it carried {number(base.shear.max())} kN, "
            f"and ended when it {rows.ending.iloc[0]}."
        )
    yield Figure(
        "Pushover",
        f"Under the forces of each direction's main mode. {' '.join(endings)}",
        chart(curves, axis("Roof drift (%)"), axis("Base shear over weight")),
    )
    yield Figure(
        "Drifts at peak strength",
        "A storey that stands out is a weak one.",
        chart(profiles, axis("Storey drift (%)"), axis("Storey", dtick=1, rangemode="normal")),
    )


def _scatter(checks: pd.DataFrame) -> Figure:
    drifts = checks.loc[checks.demand.str.startswith("PID")].dropna()
    top = [0, 100 * drifts[["model", "stick"]].to_numpy().max(initial=0)]
    traces = [
        line(top, top, "Equal", ORANGE, dash="dot"),
        line(100 * drifts.model, 100 * drifts.stick, "A storey in one direction", mode="markers"),
    ]
    return Figure(
        "The fitted stick beside its model",
        "Peak drifts under the same motions.",
        chart(traces, axis("Model (%)"), axis("Stick (%)")),
    )


def _checks(checks: pd.DataFrame) -> Listing:
    rows = []
    for _, own in checks.groupby(["im", "motion"]):
        row = [number(own.im.iloc[0]), own.motion.iloc[0], own.model_status.iloc[0], own.stick_status.iloc[0]]
        for pattern in ("PID", "PRD", "PFA-[1-9]"):
            model, stick = own.loc[own.demand.str.match(pattern), ["model", "stick"]].max()
            row.append(f"{stick / model - 1:+.0%}" if np.isfinite(stick / model) else "–")
        rows.append(row)
    return Listing(
        "The fitted stick's error",
        ["Level (g)", "Motion", "Model", "Stick", "Largest drift", "Roof drift", "Largest floor acceleration"],
        rows,
        4,
    )


def analyses_listings(results: Results) -> Iterator[Listing]:
    table = results.get("analyses")
    if table is not None and len(failed := table.loc[~table.status.isin(["stood", "collapsed"])]):
        rows = [
            [
                number(row.im),
                row.motion,
                row.status,
                "a collapse" if row.collapse else "left out",
                row.detail,
                percent(row.drift),
                number(row.end_time),
            ]
            for _, row in failed.iterrows()
        ]
        yield Listing(
            "Analyses that failed",
            ["Level (g)", "Motion", "Status", "Counted as", "Detail", "Drift reached", "After (s)"],
            rows,
            5,
        )
    if "members" in results:
        medians = results["members"].pivot_table("damage_index", ["kind", "member", "storey"], "im", "median")
        medians = medians[spread(medians.columns.to_numpy().tolist())]
        worst = (
            medians.sort_values(medians.columns[-1], ascending=False)
            .groupby(["kind", "storey"])
            .head(1)
            .head(_MOST_MEMBERS)
        )
        rows = [
            [*key, *(f"{value:.2f}" for value in values)]
            for key, values in zip(worst.index, worst.to_numpy(), strict=True)
        ]
        note = (
            "The worst of each kind and storey; the median of the analyses that stood. 1 is the ultimate rotation. "
            "members.csv has all."
        )
        yield Listing(
            "Members' damage indices",
            ["Kind", "Member", "Storey", *(f"{number(im)} g" for im in medians.columns.to_numpy())],
            rows,
            3,
            note,
        )
