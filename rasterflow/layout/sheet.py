"""The sheet: the medium that a page is on, its printable area, and the place of the artwork."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rasterflow.layout.box import Box, Pair, to_dots
from rasterflow.layout.paper import Paper
from rasterflow.profile.media import Sides, widest
from rasterflow.strips import Array, Dots


class Stamp(NamedTuple):
    """A printer's mark, drawn over the screened dots."""

    left: int
    top: int
    shape: Array
    """(rows, width) bool."""
    levels: Array
    """(inks, 1, 1) uint8: the level that each plate gets, or 0."""


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """A page, or one panel of it, on its medium. The first dot lies at the medium's top left corner."""

    width: int
    """Of the page or panel in dots, with its margins and marks. The medium may be larger."""
    height: int
    resolution: Pair
    size: Pair
    """The medium in millimetres. Where the profile leaves a side open, the paper or the page sets it."""
    paper: Paper | None
    """The named paper that a printer is asked for."""
    margins: Sides
    unprintable: Sides
    artwork: Box
    """Of a repeat, the rectangle round all its pieces."""
    panel: int = 1
    left: int = 0
    """The panel's first column on the page."""
    marks: tuple[Stamp, ...] = field(default=(), compare=False, repr=False)

    @property
    def border(self) -> Sides:
        """On each side, the margin or the unprintable edge, whichever is wider."""
        return widest(self.margins, self.unprintable)

    @property
    def pwg_name(self) -> str:
        """The medium's self-describing PWG name."""
        size = "x".join(f"{side:.2f}".rstrip("0").rstrip(".") for side in self.size)
        return self.paper.pwg_name if self.paper else f"custom_{size}mm_{size}mm"

    @property
    def whole(self) -> Box:
        """The whole medium. It never cuts the page, and one dot of difference counts as rounding."""
        sides = map(to_dots, self.paper.size if self.paper else self.size, self.resolution)
        pairs = zip(sides, (self.width, self.height), strict=True)
        return Box(0, 0, *(medium if medium > page + 1 else page for medium, page in pairs))

    @property
    def printable(self) -> Box:
        """The medium inside its unprintable edge."""
        top, right, bottom, left = self.unprintable
        x, y = map(to_dots, (left, top), self.resolution)
        x_end, y_end = map(to_dots, (self.size[0] - right, self.size[1] - bottom), self.resolution)
        return Box(x, y, max(0, x_end - x), max(0, y_end - y))

    def cut(self, dots: Dots, top: int, inks: slice = slice(None)) -> Dots:
        """This sheet's columns, with its marks, of the page's rows from `top` on. It may be a view."""
        own, rows = dots[inks, :, self.left : self.left + self.width], dots.shape[1]
        marks = [mark for mark in self.marks if -len(mark.shape) < mark.top - top < rows]
        if marks:
            own = own.copy()
        for mark in marks:
            place = Box(mark.left, mark.top, *mark.shape.shape[::-1]).part_of(own, top)
            shape = mark.shape[max(0, top - mark.top) :][: place.shape[1], : place.shape[2]]
            np.maximum(place, shape * mark.levels[inks], out=place)
        return own


def marked_page(dots: Dots, top: int, sheets: Sequence[Sheet]) -> Dots:
    """The page's rows from `top` on, with the marks of all its sheets."""
    if not any(sheet.marks for sheet in sheets):
        return dots
    page = dots.copy()
    for sheet in sheets:
        page[:, :, sheet.left : sheet.left + sheet.width] = sheet.cut(dots, top)
    return page
