"""Printer's marks: crop marks, register marks and a label, as solid dots outside the artwork.

A whole page has them all round. A panel has them above and below only, so that it keeps its width and
its share of the artwork.
"""

import itertools
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rasterflow.layout.box import Pair, to_dots
from rasterflow.layout.options import LayoutOptions
from rasterflow.layout.sheet import Sheet, Stamp
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.media import Sides
from rasterflow.profile.units import MM_PER_INCH
from rasterflow.strips import Array

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont, ImageFont

# In millimetres.
_CLEAR = 2.0
"""Between the artwork and any mark."""
_MARK = 5.0
"""The length of a crop mark, and of each line of a register mark."""
_RING = 1.5
"""The radius of a register mark's circle."""
_PEN = 0.15
_LINE = 3.0
"""The height of each of the label's three lines."""
_TYPE_SIZES = (2.4, 2.0, 1.6)
"""The label takes the first at which it fits."""

_TYPE_SCALE = 40
"""Pixels to a millimetre at which type is drawn, before it is scaled to the device."""


def room_for_marks(options: LayoutOptions, *, panelled: bool) -> Sides:
    """The millimetres that the marks add on each side of the artwork."""
    kinds = options.mark_kinds()
    lines = _CLEAR + _MARK if kinds - {"label"} else 0
    below = (lines or _CLEAR) + 3 * _LINE if "label" in kinds else lines
    return lines, 0 if panelled else lines, below, 0 if panelled else lines


def with_marks(
    sheet: Sheet,
    options: LayoutOptions,
    profile: DeviceProfile,
    cuts: tuple[Sequence[int], Sequence[int]],
    caption: tuple[str, str],
    *,
    panelled: bool,
) -> Sheet:
    """`sheet` with the marks that `options` ask for.

    `cuts` are the columns and the rows of the sheet at which crop marks point. `caption` is the job's
    title, and the sheet's place in the job.
    """
    kinds = options.mark_kinds()
    solids = np.array([profile.levels_of(ink) - 1 for ink in profile.inks], np.uint8).reshape(-1, 1, 1)
    stamps: list[Stamp] = []
    if "crop" in kinds:
        stamps += _crop_marks(sheet, cuts[0], () if panelled else cuts[1], solids)
    if "register" in kinds:
        stamps += _register_marks(sheet, solids, panelled)
    if "label" in kinds:
        _, beside, below, _ = room_for_marks(options, panelled=panelled)
        inks = [profile.output.ink_names.get(ink, ink) for ink in profile.inks]
        stamps += _label(sheet, (beside, below), caption, inks, solids, options.mirror)
    return replace(sheet, marks=tuple(stamps))


def _dots(length: float, resolution: Pair) -> tuple[int, int]:
    return max(1, to_dots(length, resolution[0])), max(1, to_dots(length, resolution[1]))


def _crop_marks(sheet: Sheet, columns: Sequence[int], rows: Sequence[int], solids: Array) -> Iterator[Stamp]:
    art, pen, mark = sheet.artwork, _dots(_PEN, sheet.resolution), _dots(_MARK, sheet.resolution)
    reach = _dots(_CLEAR + _MARK, sheet.resolution)
    upright, level = np.ones((mark[1], pen[0]), bool), np.ones((pen[1], mark[0]), bool)
    for column in columns:
        left = max(0, min(column - pen[0] // 2, sheet.width - pen[0]))
        for top in (art.top - reach[1], art.bottom + reach[1] - mark[1]):
            yield Stamp(left, top, upright, solids)
    for row in rows:
        for left in (art.left - reach[0], art.right + reach[0] - mark[0]):
            yield Stamp(left, row - pen[1] // 2, level, solids)


def _register_marks(sheet: Sheet, solids: Array, panelled: bool) -> Iterator[Stamp]:
    """A cross in a circle off each corner of a page, or at the quarters of a panel's width."""
    art, shape, reach = sheet.artwork, _target(sheet.resolution), _dots(_CLEAR + _MARK, sheet.resolution)
    height, width = shape.shape
    lefts = [art.left - reach[0], art.right + reach[0] - width]
    if panelled:
        lefts = [max(0, art.left + art.width * quarter // 4 - width // 2) for quarter in (1, 3)]
    for top in (art.top - reach[1], art.bottom + reach[1] - height):
        yield from (Stamp(left, top, shape, solids) for left in lefts)


def _target(resolution: Pair) -> Array:
    """A register mark. Its sides are even or odd as its pen is, so that it is symmetric."""
    pens = _dots(_PEN, resolution)
    sides = [side - (side - pen) % 2 for side, pen in zip(_dots(_MARK, resolution), pens, strict=True)]
    x, y = np.meshgrid(*(np.abs(np.arange(side) - (side - 1) / 2) for side in sides))
    radius = np.sqrt((x / resolution[0]) ** 2 + (y / resolution[1]) ** 2) * MM_PER_INCH
    ring = np.abs(radius - _RING) <= max(_PEN, MM_PER_INCH / min(resolution)) / 2
    shape: Array = ring | (x < pens[0] / 2) | (y < pens[1] / 2)
    return shape


def _label(
    sheet: Sheet, reach: Pair, caption: tuple[str, str], inks: list[str], solids: Array, mirror: bool
) -> Iterator[Stamp]:
    """The caption on every plate, and under it each ink's name on its own plate, beside the others'.

    `reach` is how many millimetres the label may go beside the artwork, and how many below it the label ends.
    """
    from PIL import ImageFont

    art, dpi = sheet.artwork, sheet.resolution[0]
    beside, below = map(to_dots, reach, sheet.resolution)
    left, right = max(art.left - beside, sheet.printable.left), min(art.right + beside, sheet.printable.right)
    room = (right - left) * MM_PER_INCH / dpi * _TYPE_SCALE
    (title, place), names = map(_ascii, caption), [f"{_ascii(ink)}   " for ink in inks]
    for size in _TYPE_SIZES:
        font = ImageFont.load_default(size * _TYPE_SCALE)
        if max(map(font.getlength, (title, place, "".join(names)))) <= room:
            break
    side_by_side = font.getlength("".join(names).rstrip()) <= room
    lines = [(3, 0.0, _shortened(title, font, room), solids), (2, 0.0, place, solids)]
    for plane, name in enumerate(names):
        own = solids * (np.arange(len(names)) == plane).reshape(solids.shape)
        lines.append((1, font.getlength("".join(names[:plane])) if side_by_side else 0.0, name, own))
    for from_bottom, indent, words, levels in lines:
        start = to_dots(indent / _TYPE_SCALE, dpi)
        shape = _type(words, font, sheet.resolution)[:, : max(0, right - left - start)]
        top = art.bottom + below - from_bottom * len(shape)
        if mirror:
            yield Stamp(right - start - shape.shape[1], top, shape[:, ::-1], levels)
        else:
            yield Stamp(left + start, top, shape, levels)


def _ascii(text: str) -> str:
    """Up to 200 letters that the font has: accents are dropped, and anything else becomes `?`."""
    letters = unicodedata.normalize("NFKD", text[:200].replace("\N{LATIN SMALL LETTER SHARP S}", "ss"))
    return "".join(one if " " <= one <= "~" else "?" for one in letters if not unicodedata.combining(one))


def _shortened(text: str, font: "FreeTypeFont | ImageFont", room: float) -> str:
    """`text`, without as much of its middle as it takes to fit."""
    shorter = (f"{text[:kept]}..{text[-kept:]}" for kept in range(len(text) // 2, 0, -1))
    return next((one for one in itertools.chain([text], shorter) if font.getlength(one) <= room), text)


def _type(text: str, font: "FreeTypeFont | ImageFont", resolution: Pair) -> Array:
    """One line of type in the device's dots, (rows, width) bool."""
    from PIL import Image, ImageDraw

    image = Image.new("L", (round(font.getlength(text)) + _TYPE_SCALE // 4, round(_LINE * _TYPE_SCALE)))
    ImageDraw.Draw(image).text((0, 0), text, 255, font)
    size = _dots(image.width / _TYPE_SCALE, resolution)[0], max(1, int(_LINE * resolution[1] / MM_PER_INCH))
    return np.asarray(image.resize(size, Image.Resampling.BOX)) >= 100
