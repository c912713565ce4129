"""The one pass that turns channels into inks."""

from typing import NamedTuple

import numpy as np

from rasterflow.inks.tables import FULL, look_up
from rasterflow.jit import bare_kernel, inline
from rasterflow.strips import Array

EXEMPT, KEPT, REDUCED = range(3)
"""What the total limit does with an ink."""

EASE_FROM = 0.85
"""The total limit leaves inks alone until they fill this share of the room that black leaves them."""

RUN = 1024
"""Pixels at a time. All the inks of a run are still in the first-level cache when the total limit comes."""


class Recipe(NamedTuple):
    """An ink model as arrays, each with an entry per ink. A solid counts as 1."""

    feeds: Array
    """The plane that the ink prints, counted through the channels and then the coats."""
    knots: Array
    tables: Array
    shares: Array
    limit: float
    """The total limit; 0 for none."""
    most: float
    """The most that the reduced inks can add up to."""


def lay_inks(recipe: Recipe, channels: Array, coats: Array, inks: Array, start: int, stop: int) -> None:
    """Fill pixels `start` to `stop` of `inks`. Every plane is flat."""
    _lay(recipe, channels, coats, inks, start, stop, np.zeros((3, RUN), np.int32), np.empty(RUN, np.uint16))


@bare_kernel
def _lay(
    recipe: Recipe, channels: Array, coats: Array, inks: Array, start: int, stop: int, sums: Array, cut: Array
) -> None:
    for first in range(start, stop, RUN):
        last = min(first + RUN, stop)
        for ink in range(len(inks)):
            feed, out = recipe.feeds[ink], inks[ink, first:last]
            plane = channels[feed] if feed < len(channels) else coats[feed - len(channels)]
            look_up(plane[first:last], recipe.knots[ink], recipe.tables[ink], out)
            if recipe.limit and recipe.shares[ink] != EXEMPT:
                _add(out, sums[recipe.shares[ink]])
        if not recipe.limit:
            continue
        if _ease(sums[KEPT], sums[REDUCED], np.float32(recipe.limit), np.float32(recipe.most), cut):
            for ink in range(len(inks)):
                if recipe.shares[ink] == REDUCED:
                    _take(cut, inks[ink, first:last])
        for x in range(np.uint64(RUN)):
            sums[KEPT, x] = sums[REDUCED, x] = 0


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
        room = max(limit - np.float32(kept[x]) * unit, zero)
        over = np.int32(over | np.int32(np.float32(reduced[x]) * unit > np.float32(EASE_FROM) * room))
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
def _take(cut: Array, ink: Array) -> None:
    """Rounds the cut up, so that an ink without room is gone altogether."""
    for x in range(np.uint64(len(ink))):
        taken = np.uint32(np.uint32(ink[x]) * np.uint32(cut[x]) + np.uint32(FULL))
        ink[x] -= np.uint16(taken >> np.uint32(16))
