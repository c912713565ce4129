"""Charts as pages: labelled patches, with bars between them for strip readers and marks for scanners."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rasterflow.calibration.charts.arrangement import (
    BORDER,
    BULLSEYE,
    GAP,
    LABEL,
    MARK_ROOM,
    TITLE,
    Part,
    Place,
)
from rasterflow.page import Page
from rasterflow.profile.units import MM_PER_INCH
from rasterflow.strips import Array, Strips

# In millimetres.
_RULE = 0.3
_SPACER = 1.0
_BAR_HEIGHT = 4.0

_BAR_SHARE = 0.75
"""Of the width of its bit."""
_PALE = 0.6
"""A patch whose `expected_color` has more green than this is too pale for a reader to see its edge."""
_SOLID = 65535


class _Mark(NamedTuple):
    plane: int
    left: int
    top: int
    pixels: Array


def chart_pages(
    parts: Sequence[Part], colors: Mapping[str, str], resolution: tuple[float, float]
) -> list[Page]:
    """The pages that hold `parts`. `colors` has the `#rrggbb` of each plane."""
    pages = []
    for number, on_page in itertools.groupby(parts, lambda part: part.page):
        canvas = _Canvas(colors, resolution)
        for part in on_page:
            canvas.draw(part)
        pages.append(canvas.page(number, part.width, part.top + part.height))
    return pages


def expected_color(percents: Mapping[str, float], colors: Mapping[str, str]) -> Array:
    """A guess at the sRGB of a patch, from 0 to 1, out of the `#rrggbb` of each of its inks."""
    color = np.ones(3)
    for ink, percent in percents.items():
        color *= 1 - percent / 100 * (1 - np.array([*bytes.fromhex(colors[ink][1:])]) / 255)
    return color


class _Canvas:
    """One page. Places and sizes are in millimetres, from the corner of the part that is being drawn."""

    def __init__(self, colors: Mapping[str, str], resolution: tuple[float, float]) -> None:
        self._colors, self._resolution = colors, resolution
        self._inks = list(colors)
        self._pen = self._inks.index(min(colors, key=lambda ink: sum(bytes.fromhex(colors[ink][1:]))))
        self._marks: list[_Mark] = []
        self._origin = 0.0

    def draw(self, part: Part) -> None:
        self._origin = part.top
        for title, top in part.titles:
            side = MARK_ROOM if part.code is not None and top == BORDER else BORDER
            self._write(title, side, top, part.width - 2 * side, TITLE)
        for row in part.rows:
            for place in row:
                self._put(place, part.size, first=place is row[0])
            if not row[0].ruled:
                self._space(row, part.size)
        if part.top:  # a line to cut along
            for left in np.arange(BORDER, part.width - BORDER - 2, 4):
                self._fill(self._pen, left, -4, 2, _RULE, _SOLID)
        if part.code is not None:
            self._mark(part)

    def _put(self, place: Place, size: float, *, first: bool) -> None:
        if not place.number:
            return
        left, top = place.left, place.top
        for ink, percent in place.patch.percents.items():
            plane = self._inks.index(ink)
            self._fill(plane, left, top, size, size, round(percent / 100 * _SOLID))
            if place.ruled:
                self._fill(plane, left + size / 2, top, _RULE, size, 0)
                self._fill(plane, left, top + size / 2, size, _RULE, 0)
        # Ticks below the corners show where a patch is when it is bare or white.
        for tick in (left, left + size - _RULE):
            self._fill(self._pen, tick, top + size + 0.4, _RULE, 1, _SOLID)
        strip = f"{place.location.removesuffix('1')}: " if first and not place.ruled else ""
        self._write(strip + place.patch.label, left + 0.8, top + size + 0.3, size - 1.6, LABEL)

    def _space(self, row: Sequence[Place], size: float) -> None:
        """A strip reader finds patches by their edges: the bare gap beside a dark one, or a bar."""
        pale = [True, *(expected_color(place.patch.percents, self._colors)[1] > _PALE for place in row), True]
        for column, (before, after) in enumerate(itertools.pairwise(pale)):
            if before and after:
                left = row[0].left + column * (size + GAP) - (GAP + _SPACER) / 2
                self._fill(self._pen, left, row[0].top, _SPACER, size, _SOLID)

    def _mark(self, part: Part) -> None:
        dot, gap, ring = BULLSEYE
        for x, y in part.marks:
            (left, top), (right, bottom) = (self._corner(x + side, y + side) for side in (-ring, ring))
            across, along = (
                (np.arange(first, last + 1) + 0.5) * MM_PER_INCH / dpi
                for first, last, dpi in zip((left, top), (right, bottom), self._resolution, strict=True)
            )
            radius = np.hypot(across - x, along[:, None] - y - self._origin)
            solid = (radius < dot) | ((gap < radius) & (radius < ring))
            self._marks.append(_Mark(self._pen, left, top, solid * np.uint16(_SOLID)))
        width = _BAR_SHARE * part.bit_width
        for x, y in part.bit_centres[part.bits]:
            self._fill(self._pen, x - width / 2, y - _BAR_HEIGHT / 2, width, _BAR_HEIGHT, _SOLID)

    def _write(self, text: str, left: float, top: float, width: float, height: float) -> None:
        """Solid type, made smaller if it would pass `width`."""
        scale = 40  # pixels to a millimetre
        text = " ".join(text.split())
        size = 0.7 * height * scale
        size *= min(1, width * scale / max(1, ImageFont.load_default(size).getlength(text)))
        font = ImageFont.load_default(max(size, 1))
        width = min(width, font.getlength(text) / scale + 0.2)
        image = Image.new("L", (math.ceil(width * scale), math.ceil(height * scale)))
        ImageDraw.Draw(image).text((0, 0), text, 255, font)
        columns, rows = (max(1, count) for count in self._pixels(width, height))
        solid = np.asarray(image.resize((columns, rows), Image.Resampling.BILINEAR)) > 110
        self._marks.append(_Mark(self._pen, *self._corner(left, top), solid * np.uint16(_SOLID)))

    def page(self, number: int, across: float, along: float) -> Page:
        width, height = self._pixels(across, along)
        return Page(
            number=number,
            width=width,
            height=height,
            space="device",
            spots=tuple(self._inks),
            bits=16,
            resolution=self._resolution,
            read=partial(self._strips, width, height),
        )

    def _fill(self, plane: int, left: float, top: float, width: float, height: float, value: int) -> None:
        columns, rows = (max(1, count) for count in self._pixels(width, height))
        pixels = np.broadcast_to(np.uint16(value), (rows, columns))
        self._marks.append(_Mark(plane, *self._corner(left, top), pixels))

    def _corner(self, left: float, top: float) -> tuple[int, int]:
        return self._pixels(left, self._origin + top)

    def _pixels(self, across: float, along: float) -> tuple[int, int]:
        x_dpi, y_dpi = self._resolution
        return int(across * x_dpi / MM_PER_INCH), int(along * y_dpi / MM_PER_INCH)

    def _strips(self, width: int, height: int, rows: int) -> Strips:
        for top in range(0, height, rows):
            strip = np.zeros((len(self._inks), min(rows, height - top), width), np.uint16)
            for mark in self._marks:
                if not top - len(mark.pixels) < mark.top < top + rows:
                    continue
                pixels = mark.pixels[max(top - mark.top, 0) :]
                place = strip[mark.plane, max(mark.top - top, 0) :, mark.left :][
                    : len(pixels), : pixels.shape[1]
                ]
                place[:] = pixels[: len(place), : place.shape[1]]
            yield strip
