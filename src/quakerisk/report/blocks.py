"""What a section of the report is made of. All text is plain, and is escaped when the page is written."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from markupsafe import Markup


@dataclass(frozen=True)
class Figure:
    """A chart, as plotly's data and layout; a drawing in SVG; or the data of a replay or a map."""

    title: str
    caption: str
    chart: dict[str, Any] | None = None
    drawing: Markup | None = None
    wide: bool = False
    replay: dict[str, Any] | None = None
    map: dict[str, Any] | None = None


@dataclass(frozen=True)
class Listing:
    """A table whose first `labels` columns are text, and the rest numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    labels: int = 1
    note: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    listings: Sequence[Listing] = field(default_factory=list)
