"""The report's section on a region's loss curves."""

from collections.abc import Iterator

from quakerisk.report.blocks import Section
from quakerisk.study.region.loss_curves import LossCurveInputs
from quakerisk.study.results import Results


def loss_curve_sections(inputs: LossCurveInputs, results: Results) -> Iterator[Section]:
    yield from ()


def loss_curve_assumptions(inputs: LossCurveInputs) -> Iterator[str]:
    yield from ()
