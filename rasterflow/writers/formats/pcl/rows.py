"""Rows as PCL's transfer commands, in each of its codings."""

import numpy as np

from rasterflow.kernels.jit import inline, kernel
from rasterflow.strips import Array
from rasterflow.writers.runs import append_packbits, copy

_TRANSFER = np.frombuffer(b"\x1b*b", np.uint8)
_NEXT_PLANE, _NEXT_ROW, _ZERO = b"VW0"


@inline
def _append_changes(row: Array, seed: Array, out: Array, at: int) -> int:
    """Mode 3: replace the bytes that differ from `seed`, up to eight at a time."""
    done = start = 0
    while start < row.size:
        if row[np.uint64(start)] == seed[np.uint64(start)]:
            start += 1
            continue
        stop = min(start + 8, row.size)
        distance = start - done
        out[at] = (stop - start - 1) << 5 | min(distance, 31)
        at += 1
        distance -= 31
        while distance >= 0:
            out[at] = min(distance, 255)
            at += 1
            distance -= 255
        at = copy(row, start, stop, out, at)
        done = start = stop
    return at


@kernel
def transfers(rows: Array, above: Array, mode: int, coded: Array, out: Array) -> int:
    """For each plane of each row: `ESC *b`, the number of bytes, a letter, and the bytes."""
    at, planes = 0, rows.shape[1]
    for y in range(len(rows)):
        for plane in range(planes):
            row = rows[y, plane]
            if mode == 3:
                size = _append_changes(row, rows[y - 1, plane] if y else above[0, plane], coded, 0)
            elif mode == 2:
                size = append_packbits(row, coded, 0)
            else:
                size = copy(row, 0, row.size, coded, 0)
            at = copy(_TRANSFER, 0, _TRANSFER.size, out, at)
            place = 1
            while place * 10 <= size:
                place *= 10
            while place:
                out[at] = _ZERO + size // place % 10
                at += 1
                place //= 10
            out[at] = _NEXT_ROW if plane == planes - 1 else _NEXT_PLANE
            at = copy(coded, 0, size, out, at + 1)
    return at
