"""The total ink limit.

Black is kept, which leaves the other inks some room. Their sum passes unchanged while it fills less than
`EASE_FROM` of that room. Beyond that, with the rest of the room as the unit, an excess d becomes

    d / sqrt(1 + bend * d^2)

which leaves the straight line with neither a corner nor a jump in curvature, and never goes flat, so
shadows keep their detail. `bend` is such that solids of all the inks just fill the room. Each ink is
scaled by the same factor, which keeps the hue.

No operation is fused or approximated, so every processor gives the same result.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, uint64

from rasterflow.kernels import simd
from rasterflow.kernels.jit import inline
from rasterflow.kernels.simd import LANES, Vec
from rasterflow.kernels.tone_tables import FULL
from rasterflow.profile.device import DeviceProfile
from rasterflow.strips import Array

EASE_FROM = 0.85

_EASE_FROM_SHARE = round(EASE_FROM * 65536)
_SUMS = 3 * LANES
_KEPT, _REDUCED, _EXEMPT = range(3)
_SHARES = {"kept": _KEPT, "reduced": _REDUCED, "exempt": _EXEMPT}


class TotalLimit(NamedTuple):
    shares: Array
    weight: int
    """Inks are scaled by this many 65536ths before they are added, so that their sum fits in 16 bits."""
    limit: float
    """In the unit of those sums; 0 if the inks cannot reach it."""
    bend: float


def total_limit(profile: DeviceProfile, knots: Array) -> TotalLimit:
    """The total limit of `profile`, whose inks have the tables `knots`."""
    shares = np.array([_SHARES[profile.share_of(name)] for name in profile.inks], np.int64)
    darks = np.array([ink.light_of or name for name, ink in profile.inks.items()])

    def most(share: int) -> int:
        """The most that some inks lay down together.

        A dark ink and its light ones peak at different tones of one channel.
        """
        return sum(int(knots[(shares == share) & (darks == dark)].sum(axis=0).max()) for dark in set(darks))

    limit = (profile.total_ink_limit or np.inf) / 100 * FULL
    room = max(limit - most(_KEPT), 0)
    if most(_REDUCED) <= room:
        return TotalLimit(shares, 0, 0.0, 0.0)
    reach = (1 - EASE_FROM) * room / (most(_REDUCED) - EASE_FROM * room)
    weight = FULL // int(np.count_nonzero(shares != _EXEMPT))
    return TotalLimit(shares, weight, limit * weight / 2**16, 1 - reach * reach)


@inline
def limit_total(total: TotalLimit, inks: Array, first: int, last: int) -> None:
    """Limit pixels `first` to `last` of the flat planes `inks`, and no others."""
    sums = simd.scratch_like(_SUMS, inks)
    kept_sums, reduced_sums, factors = sums[:LANES], sums[LANES : 2 * LANES], sums[2 * LANES :]
    # With the kept inks at their weight in the room, `_ease` changes nothing up to here.
    safe = max(int(EASE_FROM * total.limit) - 3, 0)
    for x in range(first, last, LANES):
        kept = reduced = simd.splat(0)
        for ink in range(len(inks)):
            part = simd.scale_unsigned(_load(inks, ink, x, last), total.weight)
            if total.shares[ink] == _KEPT:
                kept += part
            elif total.shares[ink] == _REDUCED:
                reduced += part
        if not simd.any_set(simd.above(reduced + simd.scale_unsigned(kept, _EASE_FROM_SHARE), safe)):
            continue
        simd.store(kept_sums, 0, kept)
        simd.store(reduced_sums, 0, reduced)
        _ease(kept_sums, reduced_sums, float32(total.limit), float32(total.bend), factors)
        factor = simd.load(factors, 0)
        for ink in range(len(inks)):
            if total.shares[ink] == _REDUCED:
                amount = _load(inks, ink, x, last)
                simd.store_span(
                    inks[ink, :last],
                    x,
                    simd.where(factor == FULL, amount, simd.scale_unsigned(amount, factor)),
                )


@inline
def _load(inks: Array, ink: int, x: int, last: int) -> Vec:
    return (
        simd.load(inks, ink * inks.shape[1] + x) if x + LANES <= last else simd.load_span(inks[ink, :last], x)
    )


@inline
def _ease(kept: Array, reduced: Array, limit: float32, bend: float32, factor: Array) -> None:
    """The factor for each pixel's reduced inks, with `FULL` for 1."""
    zero, full = float32(0), float32(FULL)
    for x in range(uint64(LANES)):
        asked, room = float32(reduced[x]), max(limit - float32(kept[x]), zero)
        free = float32(EASE_FROM) * room
        excess, unit = max(asked - free, zero), room - free
        root = np.sqrt(unit * unit + bend * excess * excess)
        taken = excess * (root - unit) / max(root * asked, float32(1e-6))
        factor[x] = np.int32(min(max(full - taken * full, zero), full))
