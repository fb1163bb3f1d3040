"""The study file's sections on the structure and its collapse."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from quakerisk.core.settings import EITHER, TABLE, VALUE, Positive, Settings
from quakerisk.response.frame.settings import Frame
from quakerisk.response.history import COLLAPSE_DRIFT
from quakerisk.response.opensees.model import TIMEOUT
from quakerisk.response.regular import RegularBuilding
from quakerisk.response.stick import Hysteresis
from quakerisk.study.fields import File, Intensity

_Ratio = Annotated[float, Field(ge=0, lt=1)]
_Drift = Annotated[float, Field(ge=0.005, le=0.3)]


class ScriptSection(Settings):
    """Your own OpenSeesPy script. The study executes it."""

    file: File
    """It builds the model and its gravity loads."""
    floors: list[int] = Field(min_length=2)
    """A node on the base, then one on each floor up to the roof."""
    length: str
    """Its unit of length, such as "m" or "in". Time is in s."""
    force: str
    """Its unit of force, such as "kN" or "kip"."""
    dofs: Annotated[list[Literal[1, 2, 3]], Field(min_length=1, max_length=2)] | None = None
    """The degrees of freedom along directions 1 and 2; by default, the horizontal ones in order."""
    heights: list[Positive] | None = None
    """The storeys' heights in m; by default, the distances between the floor nodes."""


class StructureSection(Settings):
    """The structural model: a stick, a frame or a script."""

    stick: Annotated[Annotated[File, VALUE] | Annotated[RegularBuilding, TABLE], EITHER] | None = None
    """A shear building: a table of its storeys, or a few numbers."""
    frame: Frame | None = None
    """A concrete frame, which is built in OpenSees."""
    script: ScriptSection | None = None
    """Your own OpenSees model."""
    hysteresis: Hysteresis = "bilinear"
    """A stick's force-drift rule."""
    damping: _Ratio = 0.05
    """The Rayleigh damping ratio."""
    isolator_damping: _Ratio = 0.0
    """The viscous damping ratio of a stick's isolation layer, at its post-yield period."""
    p_delta: bool | None = None
    """Whether gravity adds to sway; by default, in a frame but not in a stick."""
    collapse_drift: _Drift | None = None
    """The storey drift ratio that ends an analysis as a collapse; by default 0.1, unless a stick never weakens."""
    time_step: float | None = Field(default=None, ge=1e-5, le=0.1)
    """The longest step in s of an OpenSees analysis; by default, a fortieth of the period."""
    timeout: float = Field(default=TIMEOUT, ge=1)
    """The seconds without progress after which an OpenSees analysis is stopped."""
    failures: Literal["left-out", "collapse"] = "left-out"
    """What becomes of an OpenSees analysis that stops converging short of the collapse drift."""
    pushover: bool = True
    """Whether an OpenSees model is pushed over."""
    fitted_stick: bool = False
    """Whether a stick that is fitted to the pushover is run in the OpenSees model's place."""
    checks: int = Field(default=3, ge=1)
    """On how many motions both are run, to show the fitted stick's error."""
    histories: bool = False
    """Whether each analysis's histories of drift and acceleration are written out."""

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if sum(own is not None for own in (self.stick, self.frame, self.script)) != 1:
            raise ValueError("give one of stick, frame and script")
        return self


class CollapseFragilitySection(Settings):
    """A collapse fragility, fitted to a table or by default to the study's own analyses. Losses then use it."""

    counts: File | None = None
    """Table of im and collapses."""
    column: str = "collapses"
    """That table's column of counts."""
    runs: int | None = Field(default=None, ge=1)
    """Analyses at each of its intensities, unless it has a runs column."""
    drifts: File | None = None
    """In its place, a table of peak drifts by im or stripe, record and direction."""
    columns: Annotated[list[Literal["im", "stripe", "record", "direction"]], Field(min_length=2)] | None = None
    """The first columns of that table, if it has no header. The rest are drifts."""
    levels: Annotated[list[Intensity], Field(min_length=1)] | None = None
    """The intensities in g of its stripes, which are numbered from 1."""
    limit: _Drift = COLLAPSE_DRIFT
    """The drift ratio in it that is a collapse."""
    confidence: float = Field(default=0.9, ge=0.5, le=0.999)
    """Of the two-sided bounds."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.counts and self.drifts:
            raise ValueError("give either counts or drifts, not both")
        for table, keys in (("counts", {"column", "runs"}), ("drifts", {"columns", "levels", "limit"})):
            if not getattr(self, table) and (idle := sorted(self.model_fields_set & keys)):
                raise ValueError(f"{idle[0]} describes {table}, which is not set")
        return self
