"""Plane geometry: a PDF's transformation matrix, and bars."""

import math
from typing import NamedTuple

from rasterflow.sources.pdf.objects import Object, numbers

Point = tuple[float, float]


class Matrix(NamedTuple):
    a: float = 1
    b: float = 0
    c: float = 0
    d: float = 1
    e: float = 0
    f: float = 0

    def __call__(self, x: float, y: float) -> Point:
        return self.a * x + self.c * y + self.e, self.b * x + self.d * y + self.f

    def after(self, values: Object) -> "Matrix":
        """The matrix that first applies six numbers, and then this one."""
        if (first := numbers(values, 6)) is None:
            return self
        a, b, c, d, e, f = first
        linear = Matrix(*self[:4])
        return Matrix(*linear(a, b), *linear(c, d), *self(e, f))

    def back(self, x: float, y: float) -> Point:
        x, y, determinant = x - self.e, y - self.f, self.a * self.d - self.b * self.c
        return (self.d * x - self.c * y) / determinant, (self.a * y - self.b * x) / determinant

    @property
    def sides(self) -> Point:
        """What becomes of the width and the height of the unit square."""
        return math.hypot(self.a, self.b), math.hypot(self.c, self.d)


class Bar(NamedTuple):
    """A filled outline with four straight sides."""

    places: range
    """The instructions that trace it."""
    fill: int
    corners: list[Point]
    """In the stream's own space, to which `matrix` leads from the numbers in the instructions."""
    matrix: Matrix

    @property
    def width(self) -> float:
        """Its extent across its longest side."""
        (x, y), (dx, dy) = self.axis
        offsets = [(py - y) * dx - (px - x) * dy for px, py in self.corners]
        return max(offsets) - min(offsets)

    @property
    def axis(self) -> tuple[Point, Point]:
        """The start of its longest side, and the unit vector along it."""
        sides = zip(self.corners, self.corners[1:] + self.corners[:1], strict=True)
        start, end = max(sides, key=lambda side: math.dist(*side))
        length = math.dist(start, end)
        return start, ((end[0] - start[0]) / length, (end[1] - start[1]) / length) if length else (1, 0)
