"""The one pass that turns channels into inks."""

import numpy as np

from rasterflow.jit import inline, kernel
from rasterflow.strips import Array

FULL = 65535

EXEMPT, KEPT, REDUCED = range(3)
"""What the total limit does with an ink."""

EASE_FROM = 0.85
"""The total limit leaves inks alone until they fill this share of the room that black leaves them."""

RUN = 1024
"""Pixels at a time. All the inks of a run are still in the first-level cache when the total limit comes."""


@kernel
def lay_inks(
    channels: Array, coats: Array, feeds: Array, tables: Array, shares: Array,
    limit: float, most: float, inks: Array, start: int, stop: int,
) -> None:  # fmt: skip
    """Fill pixels `start` to `stop` of `inks`. Every plane is flat.

    Ink i is `tables[i]` of plane `feeds[i]`, counted through `channels` and then `coats`. `limit` is the
    total limit, 0 for none, and `most` is the most that the reduced inks can add up to; a solid is 1.
    """
    sums = np.empty((3, RUN), np.int32)
    scale = np.empty(RUN, np.uint16)
    for first in range(start, stop, RUN):
        last = min(first + RUN, stop)
        for ink in range(len(inks)):
            feed = feeds[ink]
            plane = channels[feed] if feed < len(channels) else coats[feed - len(channels)]
            _look_up(plane[first:last], tables[ink], inks[ink, first:last])
        if limit == 0:
            continue
        for x in range(np.uint64(RUN)):
            sums[KEPT, x] = sums[REDUCED, x] = 0
        for ink in range(len(inks)):
            if shares[ink] != EXEMPT:
                _add(inks[ink, first:last], sums[shares[ink]])
        if _ease(sums[KEPT], sums[REDUCED], np.float32(limit), np.float32(most), scale):
            for ink in range(len(inks)):
                if shares[ink] == REDUCED:
                    _cut(inks[ink, first:last], scale)


@inline
def _look_up(values: Array, table: Array, out: Array) -> None:
    for x in range(np.uint64(len(out))):
        out[x] = table[values[x]]


@inline
def _add(ink: Array, total: Array) -> None:
    for x in range(np.uint64(len(ink))):
        total[x] += ink[x]


@inline
def _ease(kept: Array, reduced: Array, limit: np.float32, most: np.float32, cut: Array) -> bool:
    """Find the share of the reduced inks to take away, in 65536ths, and return whether there is any.

    Their sum passes unchanged up to `free`. Ink d beyond that becomes d / sqrt(1 + c d^2), which leaves
    the straight line with neither a corner nor a jump in curvature, and never goes flat. c is such that
    `most` just fills the room; with b = room - free and m = most - free, c = 1 / b^2 - 1 / m^2.

    Nothing here is fused or approximated, so every processor gives the same result.
    """
    zero, tiny, unit = np.float32(0), np.float32(1e-12), np.float32(1 / FULL)
    over = np.int32(0)
    for x in range(np.uint64(RUN)):
        room = limit - np.float32(kept[x]) * unit
        over |= np.int32(np.float32(reduced[x]) * unit > np.float32(EASE_FROM) * room)
    if not over:
        return False
    for x in range(np.uint64(RUN)):
        total = np.float32(reduced[x]) * unit
        room = max(limit - np.float32(kept[x]) * unit, zero)
        free = np.float32(EASE_FROM) * room
        d, b = max(total - free, zero), room - free
        m = max(most - free, b)
        bm = b * m
        root = np.sqrt(bm * bm + d * d * (m * m - b * b))
        share = d * (root - bm) / max(root * total, tiny)
        cut[x] = np.int32(min(share * np.float32(FULL + 1), np.float32(FULL)))
    return True


@inline
def _cut(ink: Array, cut: Array) -> None:
    for x in range(np.uint64(len(ink))):
        ink[x] -= np.uint16(
            np.uint32(np.uint32(ink[x]) * np.uint32(cut[x]) + np.uint32(FULL)) >> np.uint32(16)
        )
