"""The CCITT Group 4 coder (ITU-T T.6). The standard leaves no choice, so its bytes are those of libtiff.

A row is first made a rising list of the places where its colour changes, white to black first. Each
change is then coded by its distance from one in the row above, or else by the lengths of two runs.
"""

from typing import Any

import numpy as np

from rasterflow.kernels import fax_codes, words
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.strips import Array, read_only

_U = np.uint64

_END_MARK, _END_MARK_BITS = 0x001001, 24
_LONGEST_RUN = fax_codes.RUNS[-1]
_MOST_BITS = 16
"""More than any row takes for a pixel: a mode and two runs of one pixel take 12 bits for the two."""
_FIRST = 2
"""Where a list of changes starts. The places before it hold -1, and at least three after it the width."""
_BATCH = 8


def _table(codes: list[str]) -> Array:
    """Each code above 4 bits that hold its length."""
    return np.array([int(code, 2) << 4 | len(code) for code in codes], np.int32)


_RUNS, _MODES = np.array([_table(fax_codes.WHITE), _table(fax_codes.BLACK)]), _table(fax_codes.MODES)


def encode(rows: Array, above: Array | None, width: int, *, last: bool) -> tuple[Array, int]:
    """The code of (rows, bytes) in which a set bit is black, and its length in bits.

    `above` is the row before them, as (1, bytes); None starts an image. `last` ends one.
    """
    above = np.zeros_like(rows[:1]) if above is None else above
    changes = np.empty((2, _FIRST + 64 * -(-width // 64) + _BATCH), np.int32)
    out = np.empty(len(rows) * (width + 4) * _MOST_BITS // 8 + 16, np.uint8)
    return out, _encode(read_only(rows), read_only(above[0]), width, last, changes, out)


@bare_kernel
def _encode(rows: Array, above: Array, width: int, last: bool, changes: Array, out: Array) -> int:
    held, length = _U(0), 0
    _find_changes(above, width, changes[1])
    for y in range(len(rows)):
        _find_changes(rows[y], width, changes[y & 1])
        held, length = _code_row(changes[y & 1], changes[~y & 1], width, out, held, length)
    if last:
        held, length = words.append_bits(out, held, length, _END_MARK, _END_MARK_BITS)
    return length


@inline
def _find_changes(row: Array, width: int, changes: Array) -> None:
    changes[0] = changes[1] = -1
    count, before = _FIRST, _U(0)
    for at in range(0, row.size, 8):
        pixels = words.swap_bytes(words.load_span(row, at))
        edges, before = pixels ^ (pixels >> _U(1) | before << _U(63)), pixels
        if edges:
            edges, place = words.reverse_bits(edges), count
            count += words.count_ones(edges)
            # A whole batch is written whatever the count, which spares the processor a guess at each change.
            while place < count:
                for slot in range(_BATCH):
                    changes[_U(place + slot)] = 8 * at + words.trailing_zeros(edges)
                    edges &= edges - _U(1)
                place += _BATCH
    while changes[_U(count - 1)] >= width:  # in the padding
        count -= 1
    changes[count] = changes[count + 1] = changes[count + 2] = width


@inline
def _code_row(here: Array, above: Array, width: int, out: Array, held: Any, length: int) -> tuple[Any, int]:
    """The standard's a0 is `x`, a1 is `here[this]`, and b1 is `above[alike]`."""
    x, this, alike = 0, _FIRST, _FIRST
    while x < width:
        change = here[_U(this)]
        shift = change - above[_U(alike)]
        if above[_U(alike + 1)] < change:
            held, length = _append(out, held, length, _MODES[fax_codes.PASS])
            x, alike = above[_U(alike + 1)], alike + 2
            continue
        if _U(shift + fax_codes.STRAIGHT_DOWN) <= _U(2 * fax_codes.STRAIGHT_DOWN):
            held, length = _append(out, held, length, _MODES[_U(shift + fax_codes.STRAIGHT_DOWN)])
            x, this, alike = change, this + 1, alike + 1
            if above[_U(alike - 2)] > x:
                alike -= 2
        else:
            held, length = _append(out, held, length, _MODES[fax_codes.TWO_RUNS])
            held, length = _append_run(out, held, length, this & 1, change - x)
            x, this = here[_U(this + 1)], this + 2
            held, length = _append_run(out, held, length, ~this & 1, x - change)
        while above[_U(alike)] <= x < width:
            alike += 2
    return held, length


@inline
def _append_run(out: Array, held: Any, length: int, colour: int, run: int) -> tuple[Any, int]:
    while run >= 64:
        part = min(run & -64, _LONGEST_RUN)
        held, length = _append(out, held, length, _RUNS[_U(colour), _U(63 + (part >> 6))])
        run -= part
    return _append(out, held, length, _RUNS[_U(colour), _U(run)])


@inline
def _append(out: Array, held: Any, length: int, entry: int) -> tuple[Any, int]:
    return words.append_bits(out, held, length, entry >> 4, entry & 15)
