"""What a job tells its caller. The fields are the keys of the JSON report, and are never renamed."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rasterflow.profile.units import MM_PER_INCH

if TYPE_CHECKING:
    from rasterflow.writers import Panels


class Progress(NamedTuple):
    """How far a job has come."""

    page: int
    """The page in hand, counting the selected pages from 1."""
    pages: int | None
    """None where the input does not tell in advance."""
    rows: int
    """The rows of this page that are written."""
    height: int


@dataclass(frozen=True, kw_only=True)
class InkReport:
    coverage: float
    """The ink laid down, in percent of a solid of the largest drop."""
    drops: list[int]
    """The number of drops of each size, smallest first."""
    ml: float | None
    """Millilitres, if the profile gives the drops' volumes."""
    cost: float | None
    """If the profile gives a price too."""


@dataclass(frozen=True, kw_only=True)
class PanelReport:
    left: int
    """Its first column on the page, in dots."""
    width: int
    width_mm: float


def size_mm(width: int, height: int, resolution: tuple[float, float]) -> tuple[float, float]:
    """The size of that many dots on paper, as reports give it."""
    return round(width * MM_PER_INCH / resolution[0], 2), round(height * MM_PER_INCH / resolution[1], 2)


def panels_of(panels: "Panels | None", width: int, dpi: float) -> list[PanelReport]:
    """How a page of that many dots across is cut."""
    spans = [(cut.start, cut.stop - cut.start) for cut in panels.columns(width, dpi)] if panels else []
    return [
        PanelReport(left=left, width=dots, width_mm=round(dots * MM_PER_INCH / dpi, 2))
        for left, dots in spans
    ]


@dataclass(frozen=True, kw_only=True)
class PageReport:
    number: int
    """Its place in the input, from 1."""
    width: int
    height: int
    size_mm: tuple[float, float]
    panels: list[PanelReport]
    """From the left; none if the page is not cut."""
    reader: str
    color_path: str
    notes: list[str]
    """Assumptions that were made."""
    inks: dict[str, InkReport]
    screens: dict[str, dict[str, object]]
    """For each ink, its method and whatever that method measured."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """A finished job."""

    version: str
    """Of rasterflow."""
    input: str
    input_kind: str
    profile: str
    method: str
    format: str
    resolution: tuple[float, float]
    bits: int
    pages: list[PageReport]
    inks: dict[str, InkReport]
    """Over all pages."""
    files: list[Path]
    previews: list[Path]
    warnings: list[str]
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        """The report as `--report` writes it: nothing but dicts, lists, text, numbers and None."""
        return dict(json.loads(json.dumps(asdict(self), default=os.fspath)))


def total_inks(pages: Sequence[PageReport]) -> dict[str, InkReport]:
    """The inks of several pages together. Coverage is weighted by area."""
    areas = [(sum(panel.width for panel in page.panels) or page.width) * page.height for page in pages]

    def total(uses: list[InkReport]) -> InkReport:
        return InkReport(
            coverage=sum(use.coverage * area for use, area in zip(uses, areas, strict=True)) / sum(areas),
            drops=[sum(counts) for counts in zip(*(use.drops for use in uses), strict=True)],
            ml=None if uses[0].ml is None else sum(use.ml or 0 for use in uses),
            cost=None if uses[0].cost is None else sum(use.cost or 0 for use in uses),
        )

    return {ink: total([page.inks[ink] for page in pages]) for ink in pages[0].inks}
