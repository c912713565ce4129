"""Imposition: where on the page the artwork goes, once or as a step and repeat.

The artwork is screened once, as in a plain job, and its dots are then laid out. So every piece has the
same dots, wherever it lies.
"""

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rasterflow.errors import InputError, UsageError
from rasterflow.layout.box import OVERHANG, Box, Pair, to_dots, to_mm
from rasterflow.layout.cropping import cropped
from rasterflow.layout.options import LayoutOptions
from rasterflow.layout.spool import StripSpool
from rasterflow.layout.window import rows_within_budget
from rasterflow.profile.media import Media, Sides
from rasterflow.profile.units import MM_PER_INCH, format_extent, format_size
from rasterflow.strips import Dots

_SHARE_BEFORE = {"left": 0, "center": 0.5, "right": 1}
"""How much of the spare width each alignment leaves on the left."""


@dataclass(frozen=True)
class Imposition:
    """A page as it is written, in dots."""

    width: int
    height: int
    piece: tuple[int, int]
    """The artwork's width and height."""
    lefts: range
    """The first column of each piece across."""
    tops: range

    @property
    def count(self) -> int:
        return len(self.lefts) * len(self.tops)

    @property
    def block(self) -> Box:
        """The rectangle round all the pieces."""
        left, top = self.lefts[0], self.tops[0]
        return Box(left, top, self.lefts[-1] + self.piece[0] - left, self.tops[-1] + self.piece[1] - top)

    def lay(
        self, screened: Iterator[Dots], artwork: Box, inks: int, bits: int
    ) -> Generator[Dots, None, None]:
        """The rows of the page, from the strips of one in which the piece is at `artwork`."""
        step, done = rows_within_budget(inks * self.width), 0

        def bare(stop: int) -> Iterator[Dots]:
            for top in range(done, stop, step):
                yield np.zeros((inks, min(step, stop - top), self.width), np.uint8)

        with ExitStack() as stack:
            spool = stack.enter_context(StripSpool("to repeat it", bits)) if len(self.tops) > 1 else None
            for row, top in enumerate(self.tops):
                for strip in spool.strips() if spool and row else cropped(screened, artwork, to_the_end=True):
                    if spool and not row:
                        spool.add(strip)
                    yield from bare(top)  # Not before the first dots, so that a bad page feeds no blank.
                    done = top + self.piece[1]
                    for start in range(0, strip.shape[1], step):
                        yield self._across(strip[:, start : start + step])
        yield from bare(self.height)

    def _across(self, piece: Dots) -> Dots:
        rows = np.zeros((*piece.shape[:2], self.width), np.uint8)
        for left in self.lefts:
            rows[:, :, left : left + self.piece[0]] = piece
        return rows


class _Axis(NamedTuple):
    """The medium across or along the feed, in dots. A pair is the near end and the far end."""

    extent: int | None
    margins: tuple[int, int]
    """With the room for marks."""
    border: tuple[int, int]
    """The same, and clear of the unprintable edge."""
    gap: int
    overhang: int

    def largest(self, piece: int, count: int) -> int:
        """`piece`, made smaller if `count` of them would pass the border."""
        if self.extent is None:
            return piece
        return max(1, min(piece, (self.extent - sum(self.border) + self.gap) // count - self.gap))

    def most(self, piece: int) -> int:
        """The pieces that fit inside the border; one on an open end."""
        if self.extent is None:
            return 1
        return max(1, (self.extent + self.overhang - sum(self.border) + self.gap) // (piece + self.gap))

    def span(self, piece: int, count: int) -> int:
        return count * (piece + self.gap) - self.gap

    def holds(self, span: int, ends: tuple[int, int]) -> bool:
        return self.extent is None or span + sum(ends) <= self.extent + self.overhang

    def place(self, piece: int, count: int, share: float, *, inside: bool) -> tuple[range, int]:
        """Where each piece starts, and the length of the page. `share` of the spare room goes before them.

        They keep `inside` the border if they fit there, and otherwise only inside the margins.
        """
        span = self.span(piece, count)
        near, far = self.border if inside and self.holds(span, self.border) else self.margins
        length = near + span + far
        if share and self.extent is not None and length < self.extent:
            aligned = self.margins[0] + math.floor((self.extent - span - sum(self.margins)) * share)
            near, length = min(max(aligned, near), self.extent - far - span), self.extent
        return range(near, near + span, piece + self.gap), length


def impose(size: Pair, options: LayoutOptions, device: Pair, media: Media, marks: Sides) -> Imposition:
    """Lay out artwork of `size` millimetres, with `marks` millimetres of room for marks round it."""
    if options.fills and media.width is None:
        raise UsageError(
            "--repeat fill needs a media.width, and no panels; set one, or give the counts, as in 3x2"
        )
    fitted = options.fit and bool(media.width or media.length)
    placed = fitted or options.repeat is not None or any(marks)
    pieces, starts, lengths, fits = [], [], [], True
    for along, asked in enumerate(options.grid()):
        axis = _axis(along, options, device, media, marks)
        piece = max(1, to_dots(size[along], device[along]))
        if fitted:  # The margins and the artwork may each have been rounded up.
            piece = axis.largest(piece, asked)
        count = axis.most(piece) if options.fills else asked
        share = 0 if along or not media.width else _SHARE_BEFORE[options.align]
        places, length = axis.place(piece, count, share, inside=placed or share > 0)
        fits &= count == 1 or axis.holds(axis.span(piece, count), axis.margins)
        pieces.append(piece)
        starts.append(places)
        lengths.append(length)
    if not fits:
        raise InputError(
            f"{len(starts[0])} x {len(starts[1])} pieces of {format_size(*size)} take "
            f"{format_size(*to_mm((lengths[0], lengths[1]), device))}, but the medium is "
            f"{format_extent(*media.extent)}; use fewer, --repeat fill, or --fit"
        )
    return Imposition(lengths[0], lengths[1], (pieces[0], pieces[1]), starts[0], starts[1])


def _axis(along: int, options: LayoutOptions, device: Pair, media: Media, marks: Sides) -> _Axis:
    dpi, extent = device[along], (media.width, media.length)[along]

    def ends(sides: Sides) -> tuple[int, int]:
        near, far = (to_dots(sides[at], dpi) + to_dots(marks[at], dpi) for at in ((3, 1), (0, 2))[along])
        return near, far

    return _Axis(
        extent=to_dots(extent, dpi) if extent else None,
        margins=ends(media.margins),
        border=ends(media.border),
        gap=to_dots(options.gaps()[along], dpi),
        overhang=math.floor(OVERHANG * dpi / MM_PER_INCH),
    )
