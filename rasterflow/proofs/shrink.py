"""Dots averaged down to a small picture of their tone, as the rows arrive."""

from typing import NamedTuple

import numpy as np

from rasterflow.kernels.jit import inline, kernel
from rasterflow.strips import Array, read_only


class _State(NamedTuple):
    bends: Array
    """A level's tone is the sum over k of bends[k] * max(level - k, 0). Unlike a table, that vectorises."""
    starts: Array
    """The first pixel between the centres of each picture column and the next, and then the width."""
    shares: Array
    """How much of each pixel goes to the second of those two columns."""
    column_weights: Array
    sums: Array
    """(2, width): the two picture rows that are being filled, by the parity of their number."""
    row_weights: Array


class Shrinker:
    """Shrinks one ink under a tent filter, which leaves less moiré of the screen than a box does."""

    def __init__(self, size: tuple[int, int], small: tuple[int, int], tones: Array) -> None:
        """Both sizes are (width, height), `small` no larger. `tones` is 0..1 for each level from 0 up."""
        (width, self._height), (columns, rows) = size, small
        place = np.clip((np.arange(width) + 0.5) * columns / width - 0.5, 0, columns - 1)
        column, shares = place.astype(np.intp), place % 1
        weights = np.bincount(column, 1 - shares, columns) + np.bincount(column + 1, shares)[:columns]
        self._state = _State(
            bends=np.diff(np.diff(tones), prepend=0).round(6).astype(np.float32),
            starts=np.searchsorted(column, np.arange(columns + 1)).astype(np.uint64),
            shares=shares.astype(np.float32),
            column_weights=weights,
            sums=np.zeros((2, width), np.float32),
            row_weights=np.zeros(2),
        )
        self._row = 0
        self.picture = np.zeros((rows, columns), np.uint8)
        """The mean tone, 0 to 255. Rows that the dots have not reached are 0."""

    def add(self, dots: Array) -> None:
        """Take the next (rows, width) levels."""
        if dots.shape[1] != len(self._state.shares) or self._row + len(dots) > self._height:
            raise ValueError(f"{dots.shape} dots at row {self._row} do not fit the page")
        dots = read_only(np.ascontiguousarray(dots))
        _add_rows(dots, self._row, self._height, self._state, self.picture)
        self._row += len(dots)


@inline
def _place(row: int, height: int, rows: int) -> float:
    return min(max((row + 0.5) * rows / height - 0.5, 0.0), rows - 1.0)


@inline
def _finish_row(state: _State, number: int, picture: Array) -> None:
    sums, carried = state.sums[number & 1], np.float32(0)
    for column in range(picture.shape[1]):
        total = passed = np.float32(0)
        for x in range(state.starts[column], state.starts[column + 1]):
            total += sums[x]
            passed += sums[x] * state.shares[x]
        weight = state.column_weights[column] * state.row_weights[number & 1]
        picture[number, column] = min(255 * (carried + total - passed) / weight + 0.5, 255)
        carried = passed
    for x in range(len(sums)):
        sums[x] = 0
    state.row_weights[number & 1] = 0


@kernel
def _add_rows(dots: Array, first: int, height: int, state: _State, picture: Array) -> None:
    for y in range(len(dots)):
        place = _place(first + y, height, len(picture))
        number = int(place)
        share = place - number
        row, upper, lower = dots[y], state.sums[number & 1], state.sums[~number & 1]
        for level in range(len(state.bends)):
            if state.bends[level]:
                floor = np.float32(level)
                up = np.float32(state.bends[level] * (1 - share))
                down = np.float32(state.bends[level] * share)
                for x in range(len(row)):
                    above = np.float32(np.uint8(max(row[x], np.uint8(level)))) - floor
                    upper[x] += up * above
                    lower[x] += down * above
        state.row_weights[number & 1] += 1 - share
        state.row_weights[~number & 1] += share
        if first + y + 1 == height or int(_place(first + y + 1, height, len(picture))) > number:
            _finish_row(state, number, picture)
