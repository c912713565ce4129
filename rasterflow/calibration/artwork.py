"""Charts as pages: rows of labelled patches, laid out to fit the medium."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from rasterflow.errors import UsageError
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.units import MM_PER_INCH
from rasterflow.sources.page import Page
from rasterflow.strips import Array, Strips

# In millimetres.
_WIDEST = 190.0
_BORDER = 2.0
_GAP = 2.0
_TITLE = 5.0
_LABEL = 3.5
_RULE = 0.3

_SOLID = 65535


class Patch(NamedTuple):
    label: str
    percents: Mapping[str, float]


class Group(NamedTuple):
    title: str
    patches: Sequence[Patch]
    ruled: bool = False
    """Whether bare lines cross the patches, which ink that runs will close."""


class _Mark(NamedTuple):
    plane: int
    left: int
    top: int
    pixels: Array


def chart_pages(profile: DeviceProfile, groups: Sequence[Group], patch: float) -> list[Page]:
    """As many pages as `groups` need, with patches `patch` millimetres square."""
    top, right, bottom, left = profile.media.margins
    width = min(max(_WIDEST, patch + 3 * _BORDER), (profile.media.width or math.inf) - left - right)
    length = (profile.media.length or math.inf) - top - bottom
    pitch, row_height = patch + _GAP, patch + _LABEL + _GAP
    columns = int((width - 2 * _BORDER + _GAP) / pitch)
    if columns < 1 or _TITLE + row_height + 2 * _BORDER > length:
        raise UsageError(
            f"a patch of {patch:g} mm and its labels do not fit the medium; give a smaller --patch"
        )
    sheets = [_Sheet(profile, width)]
    for group in groups:
        for start in range(0, len(group.patches), columns):
            if sheets[-1].down + _TITLE * (start == 0) + row_height + _BORDER > length:
                sheets.append(_Sheet(profile, width))
            sheet = sheets[-1]
            if start == 0 or not sheet.marks:
                sheet.write(group.title, _BORDER, sheet.down, width - 2 * _BORDER, _TITLE)
                sheet.down += _TITLE
            for column, one in enumerate(group.patches[start : start + columns]):
                sheet.put(one, _BORDER + column * pitch, patch, ruled=group.ruled)
            sheet.down += row_height
    return [sheet.page(number) for number, sheet in enumerate(sheets, 1)]


class _Sheet:
    """One page, filled from the top. Places and sizes are in millimetres."""

    def __init__(self, profile: DeviceProfile, width: float) -> None:
        self._profile, self._width = profile, width
        self._inks = list(profile.inks)
        darkest = min(self._inks, key=lambda ink: sum(bytes.fromhex(profile.color_of(ink)[1:])))
        self._pen = self._inks.index(darkest)
        self.marks: list[_Mark] = []
        self.down = _BORDER

    def put(self, patch: Patch, left: float, size: float, *, ruled: bool) -> None:
        for ink, percent in patch.percents.items():
            plane = self._inks.index(ink)
            self._fill(plane, left, self.down, size, size, round(percent / 100 * _SOLID))
            if ruled:
                self._fill(plane, left + size / 2, self.down, _RULE, size, 0)
                self._fill(plane, left, self.down + size / 2, size, _RULE, 0)
        # Ticks below the corners show where a patch is when it is bare or white.
        for tick in (left, left + size - _RULE):
            self._fill(self._pen, tick, self.down + size + 0.4, _RULE, 1, _SOLID)
        self.write(patch.label, left + 0.8, self.down + size + 0.3, size - 1.6, _LABEL)

    def write(self, text: str, left: float, top: float, width: float, height: float) -> None:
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
        self.marks.append(_Mark(self._pen, *self._pixels(left, top), solid * np.uint16(_SOLID)))

    def page(self, number: int) -> Page:
        width, height = self._pixels(self._width, self.down + _BORDER)
        return Page(
            number=number,
            width=width,
            height=height,
            space="device",
            spots=tuple(self._inks),
            bits=16,
            resolution=self._profile.resolution,
            read=partial(self._strips, width, height),
        )

    def _fill(self, plane: int, left: float, top: float, width: float, height: float, value: int) -> None:
        columns, rows = (max(1, count) for count in self._pixels(width, height))
        pixels = np.broadcast_to(np.uint16(value), (rows, columns))
        self.marks.append(_Mark(plane, *self._pixels(left, top), pixels))

    def _pixels(self, across: float, along: float) -> tuple[int, int]:
        x_dpi, y_dpi = self._profile.resolution
        return int(across * x_dpi / MM_PER_INCH), int(along * y_dpi / MM_PER_INCH)

    def _strips(self, width: int, height: int, rows: int) -> Strips:
        for top in range(0, height, rows):
            strip = np.zeros((len(self._inks), min(rows, height - top), width), np.uint16)
            for mark in self.marks:
                pixels = mark.pixels[max(top - mark.top, 0) :]
                place = strip[mark.plane, max(mark.top - top, 0) :, mark.left :][
                    : len(pixels), : pixels.shape[1]
                ]
                place[:] = pixels[: len(place), : place.shape[1]]
            yield strip
