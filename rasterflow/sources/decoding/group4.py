"""CCITT Group 4 (ITU-T T.6), decoded a few rows at a time. libtiff would hold a whole strip in memory.

A row is a rising list of the places where its colour changes, white to black first. Each change is coded
by its distance from one in the row above, or else by the lengths of two runs.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from rasterflow.kernels.jit import inline, kernel
from rasterflow.sources.base import Damaged
from rasterflow.sources.decoding.pieces import piece_rows
from rasterflow.sources.decoding.samples import widen
from rasterflow.strips import Array

# The codes of runs of 0 to 63 pixels, and then of each multiple of 64. Both colours share the longest.
_WHITE = """
    00110101 000111 0111 1000 1011 1100 1110 1111 10011 10100 00111 01000 001000 000011 110100 110101
    101010 101011 0100111 0001100 0001000 0010111 0000011 0000100 0101000 0101011 0010011 0100100
    0011000 00000010 00000011 00011010 00011011 00010010 00010011 00010100 00010101 00010110 00010111
    00101000 00101001 00101010 00101011 00101100 00101101 00000100 00000101 00001010 00001011 01010010
    01010011 01010100 01010101 00100100 00100101 01011000 01011001 01011010 01011011 01001010 01001011
    00110010 00110011 00110100 11011 10010 010111 0110111 00110110 00110111 01100100 01100101 01101000
    01100111 011001100 011001101 011010010 011010011 011010100 011010101 011010110 011010111 011011000
    011011001 011011010 011011011 010011000 010011001 010011010 011000 010011011
"""
_BLACK = """
    0000110111 010 11 10 011 0011 0010 00011 000101 000100 0000100 0000101 0000111 00000100 00000111
    000011000 0000010111 0000011000 0000001000 00001100111 00001101000 00001101100 00000110111
    00000101000 00000010111 00000011000 000011001010 000011001011 000011001100 000011001101 000001101000
    000001101001 000001101010 000001101011 000011010010 000011010011 000011010100 000011010101
    000011010110 000011010111 000001101100 000001101101 000011011010 000011011011 000001010100
    000001010101 000001010110 000001010111 000001100100 000001100101 000001010010 000001010011
    000000100100 000000110111 000000111000 000000100111 000000101000 000001011000 000001011001
    000000101011 000000101100 000001011010 000001100110 000001100111 0000001111 000011001000
    000011001001 000001011011 000000110011 000000110100 000000110101 0000001101100 0000001101101
    0000001001010 0000001001011 0000001001100 0000001001101 0000001110010 0000001110011 0000001110100
    0000001110101 0000001110110 0000001110111 0000001010010 0000001010011 0000001010100 0000001010101
    0000001011010 0000001011011 0000001100100 0000001100101
"""
_LONG = """
    00000001000 00000001100 00000001101 000000010010 000000010011 000000010100 000000010101 000000010110
    000000010111 000000011100 000000011101 000000011110 000000011111
"""
# The codes of a change from three pixels left of the one above to three right of it, and of the other modes.
_MODES = "0000010 000010 010 1 011 000011 0000011 0001 001"
_STRAIGHT_DOWN, _PASS, _TWO_RUNS = 3, 7, 8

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
    runs = [*range(64), *range(64, 2561, 64)]
    tables = np.zeros((3, 1 << _LONGEST), np.uint16)
    for table, codes in zip(tables, (_WHITE + _LONG, _BLACK + _LONG, _MODES), strict=True):
        for meaning, code in zip(runs, codes.split(), strict=False):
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
        if mode == _PASS:
            x = above[alike + 1]
            continue
        for _ in range(2 if mode == _TWO_RUNS else 1):
            start = max(x, 0)
            if mode == _TWO_RUNS:
                x, run = start, 64
                while run >= 64:
                    run, bit = _code(data, bit, tables, count & 1)
                    x = x + run if run >= 0 else -1
            else:
                x = above[alike] + mode - _STRAIGHT_DOWN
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
