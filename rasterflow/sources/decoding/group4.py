"""CCITT Group 4 (ITU-T T.6), decoded a few rows at a time. libtiff would hold a whole strip in memory.

A row is a rising list of the places where its colour changes, white to black first. Each change is coded
by its distance from one in the row above, or else by the lengths of two runs.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from rasterflow.kernels.fax_codes import BLACK, MODES, PASS, RUNS, STRAIGHT_DOWN, TWO_RUNS, WHITE
from rasterflow.kernels.jit import inline, kernel
from rasterflow.sources.base import Damaged
from rasterflow.sources.decoding.pieces import piece_rows
from rasterflow.sources.decoding.samples import widen
from rasterflow.strips import Array

_MODE_TABLE = 2
_LONGEST = 13
"""The bits of the longest code."""


def decode(width: int, blocks: Iterator[bytes], size: int, room: int) -> Iterator[Array]:
    """A `Codec`, once given the width. A set bit is black."""
    row_bytes = (width + 7) // 8
    rows = size // row_bytes
    out = np.empty((min(rows, piece_rows(row_bytes)), row_bytes), np.uint8)
    changes = np.full((2, width + 4), width, np.int32)
    rest, bit = b"", 0
    for block in blocks:
        rest += block
        data = np.frombuffer(rest + bytes(8), np.uint8)
        while rows:
            out.fill(0)
            made, bit, damaged = _decode_rows(data, bit, 8 * len(rest), _tables(), changes, width, out[:rows])
            if damaged:
                raise Damaged("its Group 4 data does not decode")
            if not made:
                break
            rows -= made
            yield out[:made].reshape(-1)
        rest, bit = rest[bit // 8 :], bit % 8


@cache
def _tables() -> Array:
    """For white runs, black runs and modes: what any 13 bits start with, above the length of its code."""
    tables = np.zeros((3, 1 << _LONGEST), np.uint16)
    for table, codes in zip(tables, (WHITE, BLACK, MODES), strict=True):
        for meaning, code in zip(RUNS, codes, strict=False):
            spare = _LONGEST - len(code)
            table[int(code, 2) << spare :][: 1 << spare] = meaning << 4 | len(code)
    return tables


@kernel
def _decode_rows(
    data: Array, bit: int, end: int, tables: Array, changes: Array, width: int, out: Array
) -> tuple[int, int, bool]:
    """Decode the rows that lie wholly before the bit `end`, as far as `out` holds them.

    `changes[0]` is the row above. Returns the rows made, the bit after them, and whether the next is damaged.
    """
    above, here = changes[0], changes[1]
    for y in range(len(out)):
        count, after = _decode_row(data, bit, tables, above, here, width)
        if count < 0 or after > end:
            return y, bit, after + _LONGEST <= end
        for index in range(count + 3):
            above[index] = here[index] if index < count else width
        for index in range(0, count, 2):
            _blacken(out[y], above[index], above[index + 1])
        bit = after
    return len(out), bit, False


@inline
def _decode_row(
    data: Array, bit: int, tables: Array, above: Array, here: Array, width: int
) -> tuple[int, int]:
    """The number of changes, or -1 at a wrong code, and the bit that was reached."""
    x, count, nearest = -1, 0, 0
    while x < width:
        mode, bit = _code(data, bit, tables, _MODE_TABLE)
        if mode < 0:
            return -1, bit
        while nearest > 0 and above[nearest - 1] > x:
            nearest -= 1
        while above[nearest] <= x:
            nearest += 1
        alike = nearest + ((nearest ^ count) & 1)  # the next change above that is to the same colour
        if mode == PASS:
            x = above[alike + 1]
            continue
        for _ in range(2 if mode == TWO_RUNS else 1):
            start = max(x, 0)
            if mode == TWO_RUNS:
                x, run = start, 64
                while run >= 64:
                    run, bit = _code(data, bit, tables, count & 1)
                    x = x + run if run >= 0 else -1
            else:
                x = above[alike] + mode - STRAIGHT_DOWN
            if not start <= x <= width:
                return -1, bit
            if count and here[count - 1] == x:  # a run of no pixels
                count -= 1
            else:
                here[count] = x
                count += 1
    return count, bit


@inline
def _code(data: Array, bit: int, tables: Array, table: int) -> tuple[int, int]:
    """What the code at `bit` means, or -1, and the bit after it. Zeros are no code, and so end the data."""
    at = bit >> 3
    window = widen(data[at]) << 16 | widen(data[at + 1]) << 8 | widen(data[at + 2])
    entry = widen(tables[table, window >> (24 - _LONGEST - (bit & 7)) & ((1 << _LONGEST) - 1)])
    return entry >> 4 if entry else -1, bit + (entry & 15)


@inline
def _blacken(row: Array, start: int, stop: int) -> None:
    for byte in range(start >> 3, (stop + 7) >> 3):
        row[byte] |= 0xFF >> max(start - 8 * byte, 0) & 0xFF00 >> min(stop - 8 * byte, 8)
