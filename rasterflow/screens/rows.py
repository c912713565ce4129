"""Rows that a screen keeps until their neighbours have arrived."""

from itertools import pairwise

import numpy as np

from rasterflow.strips import Array, read_only


class Rows:
    """A window that slides down a page. Rows are addressed by their place on the page."""

    def __init__(self) -> None:
        self.end = 0
        """The number of rows that have arrived."""
        self._pieces: list[tuple[int, Array]] = []

    def add(self, rows: Array) -> None:
        """Borrow `rows` until the next `keep_from`."""
        if len(rows):
            self._pieces.append((self.end, rows))
            self.end += len(rows)

    def parts(self, start: int, stop: int) -> list[Array]:
        """What the page has of rows `start` to `stop`, in the pieces that it arrived in."""
        return [
            rows[max(start - top, 0) : stop - top]
            for top, rows in self._pieces
            if start - len(rows) < top < stop
        ]

    def take(self, start: int, stop: int) -> Array:
        """Rows `start` to `stop`, at least one of them on the page. Its edge rows repeat outward."""
        parts = self.parts(start, stop)
        parts = [parts[0][:1]] * -start + parts + [parts[-1][-1:]] * (stop - self.end)
        return read_only(join(parts))

    def windows(self, start: int, stop: int, margin: int) -> list[Array]:
        """Rows `start` to `stop` in one or two runs, each with `margin` more rows above and below.

        They are cut so that where they reach back into an earlier strip, only a few rows are copied.
        """
        seam = self._pieces[-1][0] + margin
        cuts = (start, seam, stop) if start < seam < stop else (start, stop)
        return [self.take(first - margin, last + margin) for first, last in pairwise(cuts)]

    def keep_from(self, start: int) -> None:
        """Forget the rows above `start`, and copy the rest of what was borrowed."""
        kept = [(max(top, start), rows[max(start - top, 0) :]) for top, rows in self._pieces]
        self._pieces = [(top, rows) for top, rows in kept if len(rows)]
        if self._pieces:
            top, rows = self._pieces[-1]
            self._pieces[-1] = top, rows.copy()


def join(parts: list[Array]) -> Array:
    """Stack rows. Where 8-bit ink meets 16-bit ink, it is widened."""
    if len(parts) == 1:
        return parts[0]
    if len({part.dtype for part in parts}) > 1:
        parts = [widen(part) for part in parts]
    return np.concatenate(parts)


def widen(ink: Array) -> Array:
    """The same ink as uint16."""
    return ink * np.uint16(257) if ink.dtype == np.uint8 else ink
