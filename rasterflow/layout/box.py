"""Rectangles and lengths in device dots, and the part of a strip that lies in one."""

import math
from typing import NamedTuple

from rasterflow.profile.units import MM_PER_INCH
from rasterflow.strips import Array

Pair = tuple[float, float]
"""Across and along the feed."""

OVERHANG = 0.2
"""Millimetres by which artwork may pass the medium's edge: A4 in whole points is 0.04 mm too long."""


class Box(NamedTuple):
    """A rectangle in pixels."""

    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        """The first column past it."""
        return self.left + self.width

    @property
    def bottom(self) -> int:
        """The first row below it."""
        return self.top + self.height

    def part_of(self, strip: Array, top: int) -> Array:
        """Its part, as a view that may be empty, of a (planes, rows, width) strip from row `top` on."""
        return strip[:, max(0, self.top - top) : max(0, self.bottom - top), self.left : self.right]


def to_dots(length: float, dpi: float) -> int:
    """Millimetres as the nearest number of dots."""
    return math.floor(length * dpi / MM_PER_INCH + 0.5)


def to_mm(size: Pair, resolution: Pair) -> Pair:
    """A width and a height in dots as millimetres."""
    return size[0] * MM_PER_INCH / resolution[0], size[1] * MM_PER_INCH / resolution[1]
