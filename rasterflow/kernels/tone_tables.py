"""Tables from one tone to another, and the fastest way through them.

A table has a knot for each 8-bit tone, and a 16-bit tone lies on the straight line between two knots.
Processors with AVX-512 pick knots out of registers, 32 pixels at a time. The others read a table with an
entry for every tone, which holds exactly the same numbers.
"""

import numpy as np

from rasterflow.kernels.jit import inline
from rasterflow.kernels.simd import (
    LANES,
    Vec,
    above,
    can_pick,
    load,
    pick,
    scale_unsigned,
    shift_down,
    store,
    where,
)
from rasterflow.strips import Array

FULL = 65535
TONES = np.arange(256) / 255
"""Where the knots are."""


def to_knots(amounts: Array) -> Array:
    """`amounts`, from 0 to 1 for each ink at `TONES`, in 16 bits and with the last one repeated."""
    knots = np.rint(np.clip(amounts, 0, 1) * FULL).astype(np.uint16)
    return np.concatenate([knots, knots[:, -1:]], axis=1)


def widen(knots: Array) -> Array:
    """An entry for every 16-bit tone. The tone 257 n, which is n of 255, falls on knot n."""
    tones = np.arange(FULL + 1)
    knot, fraction = np.divmod(tones - (tones >> 8), 256)
    low, high = knots[:, knot].astype(np.int32), knots[:, knot + 1].astype(np.int32)
    return np.ascontiguousarray(low + ((high - low) * fraction >> 8), np.uint16)


@inline
def look_up(tones: Array, knots: Array, table: Array, out: Array) -> None:
    """Set `out` to `table[tones]`."""
    done = len(out) - len(out) % LANES if can_pick() else 0
    lows, highs = _hold(knots, 0), _hold(knots, 1)
    if tones.itemsize == 1:
        for x in range(0, done, LANES):
            store(out, x, pick(lows, load(tones, x)))
    else:
        for x in range(0, done, LANES):
            tone = load(tones, x)
            place = tone - shift_down(tone, 8)
            knot, fraction = shift_down(place, 8), place << 8
            low, high = pick(lows, knot), pick(highs, knot)
            # Where the table falls, high - low wraps by 65536, which adds `fraction` to the product.
            rise = scale_unsigned(high - low, fraction) - where(above(low, high), fraction, 0)
            store(out, x, low + rise)
    for at in range(np.uint64(done), np.uint64(len(out))):
        out[at] = table[tones[at]]


@inline
def _hold(knots: Array, at: int) -> tuple[Vec, ...]:
    """256 knots in registers."""
    return (
        load(knots, at), load(knots, at + 32), load(knots, at + 64), load(knots, at + 96),
        load(knots, at + 128), load(knots, at + 160), load(knots, at + 192), load(knots, at + 224),
    )  # fmt: skip
