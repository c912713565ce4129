"""Run-length coding: PackBits, and its mirror image in CUPS Raster.

Halftones are mostly noise, on which a search byte by byte mispredicts its way along. `code_runs` tests
eight bytes at a time, so it finds every run of 16 bytes or more and only some of the shorter ones.
"""

import numpy as np

from rasterflow.kernels import words
from rasterflow.kernels.jit import inline, kernel
from rasterflow.strips import Array

_U = np.uint64


def worst_case(row_bytes: int) -> int:
    """More bytes than any coder here makes of a row."""
    return row_bytes + row_bytes // 4 + 16


@inline
def copy(source: Array, start: int, stop: int, out: Array, at: int) -> int:
    """Append `source[start:stop]` to `out[:at]`. Like every coder here, return the new end."""
    for i in range(_U(stop - start)):
        out[_U(at) + i] = source[_U(start) + i]
    return at + stop - start


@inline
def _literals(row: Array, start: int, stop: int, unit: int, mirror: bool, out: Array, at: int) -> int:
    while start < stop:
        size = min(stop - start, 128 * unit)
        count = size if unit == 1 else size // unit
        out[at] = (1 - count if mirror else count - 1) & 255
        at = copy(row, start, start + size, out, at + 1)
        start += size
    return at


@inline
def _repeats(row: Array, start: int, stop: int, unit: int, mirror: bool, out: Array, at: int) -> int:
    left = (stop - start) // unit
    while left:
        count = min(left, 128)
        out[at] = (count - 1 if mirror else 1 - count) & 255
        at = copy(row, start, start + unit, out, at + 1)
        left -= count
    return at


@kernel
def code_runs(row: Array, unit: int, mirror: bool, out: Array, at: int) -> int:
    """Append `row` as runs of `unit` bytes: PackBits, or with `mirror` the control bytes of CUPS.

    Neither writes the control byte 128, on which readers disagree.
    """
    count = (row.size - unit) // 8
    here = row[: count * 8].view(np.uint64)
    ahead = row[unit : unit + count * 8].view(np.uint64)
    done = word = 0
    while word < count:
        if here[_U(word)] != ahead[_U(word)]:
            word += 1
            continue
        start = word * 8
        while word < count and here[_U(word)] == ahead[_U(word)]:
            word += 1
        stop = word * 8 + unit
        while start > done and row[start - 1] == row[start - 1 + unit]:
            start -= 1
        while stop < row.size and row[stop] == row[stop - unit]:
            stop += 1
        start = max(start, done)
        if unit > 1:
            start, stop = start + -start % unit, stop - stop % unit
        if stop - start > unit:
            at = _literals(row, done, start, unit, mirror, out, at)
            at = _repeats(row, start, stop, unit, mirror, out, at)
            done = stop
    return _literals(row, done, row.size, unit, mirror, out, at)


@inline
def append_packbits(row: Array, out: Array, at: int) -> int:
    return code_runs(row, 1, False, out, at)


@inline
def append_tight_packbits(row: Array, out: Array, at: int) -> int:
    """PackBits that misses no run which saves a byte. It is for text, and slower on noise."""
    done = 0
    while done < row.size:
        stop = words.end_of_run(row, done, row[_U(done)])
        if stop - done > 1:
            at = _repeats(row, done, stop, 1, False, out, at)
        else:
            stop = _next_three(row, stop)
            at = _literals(row, done, stop, 1, False, out, at)
        done = stop
    return at


@inline
def _next_three(row: Array, at: int) -> int:
    """The first place from `at` on where three equal bytes begin, or the size of the row."""
    while at + 2 < row.size:
        middle = words.load_span(row, at + 1)
        step = words.first_zero_byte(
            words.load_span(row, at) ^ middle | words.load_span(row, at + 2) ^ middle
        )
        at += step
        if step < 8:
            break
    return at if at + 2 < row.size else row.size


@kernel
def _packbits_rows(rows: Array, out: Array, starts: Array) -> None:
    for y in range(len(rows)):
        starts[y + 1] = append_packbits(rows[y], out, starts[y])


def packbits(rows: Array) -> tuple[memoryview, Array]:
    """Each of the (rows, bytes) in PackBits, one after the other, and where each starts."""
    out, starts = np.empty(len(rows) * worst_case(rows.shape[1]), np.uint8), np.zeros(len(rows) + 1, np.int64)
    _packbits_rows(rows, out, starts)
    return out[: starts[-1]].data, starts[:-1]
