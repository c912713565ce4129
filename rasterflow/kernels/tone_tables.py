"""Tables from one tone to another, and the fastest way through them.

A table has a knot for each 8-bit tone, and a 16-bit tone lies on the straight line between two knots.
Processors with AVX-512 pick knots out of registers, 32 pixels at a time. Those with AVX2 do so where 32
neighbours have much the same tone, as most do. Others pass over a flat tone. What remains is read from a
table with an entry for every tone, which holds exactly the same numbers.
"""

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import inline
from rasterflow.kernels.picking import can_pick, can_pick_near, pick, pick_near
from rasterflow.kernels.simd import LANES, Vec, load
from rasterflow.strips import Array

FULL = 65535
TONES = np.arange(256) / 255
"""Where the knots are."""

_NEAR, _DEEP_NEAR = 64, 32
"""How many knots a vector of 8-bit tones may span for AVX2 to pick them, and one of 16-bit tones."""
_HIGHS = len(TONES) + _NEAR
_PARTS = 2 * _HIGHS
_FETCH_AHEAD = 1024
_BYTES = np.zeros(0, np.uint8)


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
    whole = len(out) - len(out) % LANES
    if can_pick():
        _pick_all(tones, knots, out, whole)
    elif can_pick_near() and simd.item_size(tones) == 1:
        _pick_most(tones, knots, out, whole)
    elif can_pick_near():
        _pick_most_deep(tones, knots, table, out, whole)
    else:
        for x in range(0, whole, LANES):
            simd.prefetch(tones, x + _FETCH_AHEAD)
            simd.prefetch(out, x + _FETCH_AHEAD)
            if simd.any_set(load(tones, x) ^ tones[np.uint64(x)]):
                _read(tones, table, out, x, LANES)
            else:
                simd.store(out, x, simd.splat(table[tones[np.uint64(x)]]))
    _read(tones, table, out, whole, len(out) - whole)


@inline
def _pick_all(tones: Array, knots: Array, out: Array, count: int) -> None:
    lows, highs = _hold(knots, 0), _hold(knots, 1)
    for x in range(0, count, LANES):
        tone = load(tones, x)
        if simd.item_size(tones) == 1:
            simd.store(out, x, pick(lows, tone))
            continue
        knot, fraction = _locate(tone)
        simd.store(out, x, _between(pick(lows, knot), pick(highs, knot), fraction))


@inline
def _locate(tone: Vec) -> tuple[Vec, Vec]:
    """The knot below a 16-bit tone, and the fraction of the way to the next, out of 65536."""
    place = tone - simd.shift_down(tone, 8)
    return simd.shift_down(place, 8), place << 8


@inline
def _between(low: Vec, high: Vec, fraction: Vec) -> Vec:
    # Where the table falls, high - low wraps by 65536, which adds `fraction` to the product.
    return low + simd.scale_unsigned(high - low, fraction) - (simd.above(low, high) & fraction)


@inline
def _pick_most(tones: Array, knots: Array, out: Array, count: int) -> None:
    parts = simd.scratch_like(_PARTS, _BYTES)
    _split(knots, parts)
    for x in range(0, count, LANES):
        simd.prefetch(out, x + _FETCH_AHEAD)
        middle = _middle(tones, x)
        near = load(tones, x) - (middle - _NEAR // 2)
        if simd.any_set(near & -_NEAR):
            _read(tones, knots, out, x, LANES)
        else:
            simd.store(out, x, pick_near(parts, middle, middle + _HIGHS, near, _NEAR))


@inline
def _pick_most_deep(tones: Array, knots: Array, table: Array, out: Array, count: int) -> None:
    parts = simd.scratch_like(_PARTS, _BYTES)
    _split(knots, parts)
    for x in range(0, count, LANES):
        simd.prefetch(tones, x + _FETCH_AHEAD)
        simd.prefetch(out, x + _FETCH_AHEAD)
        first = (_middle(tones, x) >> 8) - _DEEP_NEAR // 2
        knot, fraction = _locate(load(tones, x))
        near, at = knot - first, first + _NEAR // 2
        if simd.any_set(near & -_DEEP_NEAR):
            _read(tones, table, out, x, LANES)
        else:
            low = pick_near(parts, at, at + _HIGHS, near, _DEEP_NEAR)
            high = pick_near(parts, at + 1, at + 1 + _HIGHS, near, _DEEP_NEAR)
            simd.store(out, x, _between(low, high, fraction))


@inline
def _split(knots: Array, parts: Array) -> None:
    """The knots' low bytes and then their high bytes, each with room at both ends."""
    simd.clear(parts)
    for at in range(0, len(TONES), LANES):
        simd.store(parts, _NEAR // 2 + at, load(knots, at))
        simd.store(parts, _NEAR // 2 + at + _HIGHS, load(knots, at) >> 8)


@inline
def _middle(tones: Array, x: int) -> np.int64:
    """Two of a vector's tones say which knots to try. Finding its least and greatest would take longer."""
    return (np.int64(tones[np.uint64(x + 4)]) + np.int64(tones[np.uint64(x + LANES - 5)])) >> 1


@inline
def _read(tones: Array, table: Array, out: Array, start: int, count: int) -> None:
    first = np.uint64(simd.hidden(start))
    for at in range(np.uint64(count)):
        out[first + at] = table[tones[first + at]]


@inline
def _hold(knots: Array, at: int) -> tuple[Vec, ...]:
    """256 knots in registers."""
    return (
        load(knots, at), load(knots, at + 32), load(knots, at + 64), load(knots, at + 96),
        load(knots, at + 128), load(knots, at + 160), load(knots, at + 192), load(knots, at + 224),
    )  # fmt: skip
