"""The report as one HTML file that opens offline."""

from collections.abc import Sequence
from importlib.resources import files

import jinja2
from markupsafe import Markup

from quakerisk.core.version import __version__
from quakerisk.report.answer import answer
from quakerisk.report.basis import assumptions, inputs_section, record_section
from quakerisk.report.blocks import Section
from quakerisk.report.evacuation import evacuation_sections
from quakerisk.report.hazard import hazard_sections
from quakerisk.report.loss_curves import loss_curve_sections
from quakerisk.report.losses import decision_sections, loss_sections
from quakerisk.report.macroseismic import grade_sections
from quakerisk.report.outcomes import intensity_sections, risk_sections
from quakerisk.report.region import region_sections
from quakerisk.report.shaking import shaking_sections
from quakerisk.report.statement import Statement
from quakerisk.report.uncertainty import uncertainty_sections
from quakerisk.study.inputs import Inputs
from quakerisk.study.results import Results


def render_report(inputs: Inputs, results: Results) -> str:
    region = inputs.region
    sections = [
        inputs_section(inputs, results),
        *(region_sections(region, results) if region else ()),
        *(grade_sections(region.grades, results) if region and region.grades else ()),
        *(loss_curve_sections(region.loss_curves, results) if region and region.loss_curves else ()),
        *hazard_sections(inputs, results),
        *shaking_sections(inputs, results),
        *intensity_sections(inputs, results),
        *loss_sections(inputs, results),
        *risk_sections(results),
        *(() if region else uncertainty_sections(inputs, results)),
        *decision_sections(inputs, results),
        *evacuation_sections(inputs, results),
        record_section(inputs, results),
    ]
    return render_page(inputs.title, answer(results), results.warnings, list(assumptions(inputs)), sections)


def render_page(
    title: str,
    statements: Sequence[Statement],
    warnings: Sequence[str],
    basis: Sequence[str],
    sections: Sequence[Section],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("quakerisk.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        title=title,
        version=__version__,
        statements=statements,
        warnings=warnings,
        assumptions=basis,
        sections=sections,
        plotly=Markup((files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")),
    )
