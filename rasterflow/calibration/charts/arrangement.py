"""Where the patches of a chart go: rows that fit the medium, in parts that fit a flatbed scanner.

Lengths are in millimetres, from the top left corner of a part. Each part has a bullseye in each corner, and
between the lower two a code of bars that says which part of which chart it is. Printed charts are kept, so
the places of these marks never change.
"""

import math
import string
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rasterflow.errors import UsageError
from rasterflow.profile.media import Media
from rasterflow.strips import Array

BORDER = 2.0
GAP = 2.0
TITLE = 5.0
LABEL = 3.5

BULLSEYE = (0.75, 1.65, 2.5)
"""The radii of its dot, of the bare ring around that, and of its outer ring."""
MARK_ROOM = 10.0
"""What a title or the code leaves free at each side."""
CODE_BITS = 24

_WIDEST = 190.0
_LONGEST_PART = 270.0
"""Both A4 and Letter hold it."""
_NARROWEST_MARKED = 40.0
_FOOT = 6.5
_BETWEEN_PARTS = 8.0
_MARK_SIDE, _MARK_TOP, _MARK_BOTTOM = 4.5, 3.2, 3.5
_WIDEST_BIT = 3.0


class Patch(NamedTuple):
    label: str
    percents: Mapping[str, float]
    """What is asked of each plane."""
    wedge: str = ""
    """The ink or ramp whose wedge it belongs to, if any."""
    percent: float = 0
    """Its step in that wedge."""
    printed: str = ""
    """How it is printed, in words."""


class Group(NamedTuple):
    title: str
    patches: Sequence[Patch]
    ruled: bool = False
    """Whether bare lines cross the patches, which ink that runs will close."""


class Place(NamedTuple):
    patch: Patch
    number: int
    """From 1 through the chart. A blank that fills up a row for a strip reader has 0."""
    location: str
    """The row's letters and the column's number, as in B7."""
    left: float
    top: float
    ruled: bool = False


@dataclass
class Part:
    width: float
    height: float
    size: float
    """The side of a patch."""
    code: int | None = None
    """None on a medium that is too small for marks."""
    rows: list[list[Place]] = field(default_factory=list)
    titles: list[tuple[str, float]] = field(default_factory=list)
    """Each with its top."""
    page: int = 1
    top: float = 0
    """Its place on that page."""

    @property
    def places(self) -> list[Place]:
        return [place for row in self.rows for place in row if place.number]

    @property
    def marks(self) -> Array:
        """The (x, y) of the bullseyes: top left, top right, bottom left, bottom right."""
        sides, ends = (_MARK_SIDE, self.width - _MARK_SIDE), (_MARK_TOP, self.height - _MARK_BOTTOM)
        return np.array([(x, y) for y in ends for x in sides])

    @property
    def bit_width(self) -> float:
        return min(_WIDEST_BIT, (self.width - 2 * MARK_ROOM) / CODE_BITS)

    @property
    def bit_centres(self) -> Array:
        """The (x, y) of each bit of the code, the lowest first. A 1 is a bar."""
        across = MARK_ROOM + self.bit_width * (np.arange(CODE_BITS) + 0.5)
        return np.column_stack([across, np.full(CODE_BITS, self.height - _MARK_BOTTOM)])

    @property
    def bits(self) -> Array:
        return np.asarray((self.code or 0) >> np.arange(CODE_BITS) & 1, bool)


def arrange(groups: Sequence[Group], media: Media, size: float) -> list[Part]:
    """The parts that `groups` need, with patches `size` square."""
    if not 3 <= size <= 100:
        raise UsageError(f"--patch is {size:g} mm; give from 3 to 100 mm")
    top, right, bottom, left = media.margins
    width = min(max(_WIDEST, size + 3 * BORDER), (media.width or math.inf) - left - right)
    length = (media.length or math.inf) - top - bottom
    pitch, row_height = size + GAP, size + LABEL + GAP
    columns = min(int((width - 2 * BORDER + GAP) / pitch), max(len(group.patches) for group in groups))
    if columns < 1 or TITLE + row_height + 2 * BORDER > length:
        raise UsageError(
            f"a patch of {size:g} mm and its labels do not fit the medium; give a smaller --patch"
        )
    marked = width >= _NARROWEST_MARKED and BORDER + TITLE + row_height + _FOOT <= length
    foot = _FOOT if marked else BORDER

    parts = [Part(width, BORDER, size)]

    def make_room(height: float) -> None:
        last = parts[-1]
        if last.rows and last.height + height + foot > min(_LONGEST_PART, length - last.top):
            below = last.top + last.height + foot + _BETWEEN_PARTS
            fits = below + BORDER + TITLE + height + foot <= length
            parts.append(Part(width, BORDER, size, page=last.page + (not fits), top=below if fits else 0))

    number = row_number = 0
    for group in groups:
        starts = range(0, len(group.patches), columns)
        whole = TITLE + len(starts) * row_height
        if BORDER + whole + foot <= min(_LONGEST_PART, length):
            make_room(whole)  # so that a wedge is in one scan
        for start in starts:
            make_room(TITLE * (start == 0) + row_height)
            part, patches = parts[-1], group.patches[start : start + columns]
            if start == 0 or not part.rows:
                part.titles.append((group.title, part.height))
                part.height += TITLE
            row = [
                Place(
                    patches[column] if column < len(patches) else Patch("", {}),
                    number + column + 1 if column < len(patches) else 0,
                    f"{_letters(row_number)}{column + 1}",
                    BORDER + column * pitch,
                    part.height,
                    group.ruled,
                )
                for column in range(columns)
            ]
            part.rows.append(row)
            part.height += row_height
            number, row_number = number + len(patches), row_number + 1
    for part in parts:
        part.height += foot
        part.code = _code(part) if marked else None
    return parts


def _letters(row: int) -> str:
    """A for 0, and AA after Z."""
    return (_letters(row // 26 - 1) if row >= 26 else "") + string.ascii_uppercase[row % 26]


def _code(part: Part) -> int:
    """A checksum of where each patch is and how it is printed, so that a scan matches no other chart."""
    lines = (
        f"{place.number} {place.left:.1f} {place.top:.1f} {place.patch.wedge} {place.patch.percent:g} "
        f"{place.patch.printed}"
        for place in part.places
    )
    return zlib.crc32("\n".join(lines).encode(errors="replace")) % (1 << CODE_BITS)
