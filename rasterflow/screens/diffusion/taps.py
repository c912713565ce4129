"""Masks and filters in fixed point."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import inline
from rasterflow.kernels.simd import Vec
from rasterflow.screens.masks import Tap
from rasterflow.strips import Array

_UNROLLED = 12

Q11, Q14, Q15 = 1 << 11, 1 << 14, 1 << 15
"""A factor of 1 with that many fraction bits. In a 16-bit lane, Qn holds factors below 2 ** (15 - n)."""


class Taps(NamedTuple):
    """How far back in an array each tap reads, and its weight out of Q15.

    A product is rounded down. So every other weight is negated and its product subtracted, which rounds it
    up: the sum then has no bias, and zeros give exactly zero. Short masks are tuples, which unroll.
    """

    offsets: Any
    weights: Any

    @classmethod
    def of(cls, taps: Sequence[Tap], *, down: int, right: int) -> "Taps":
        """For an array in which a row down and a column right are that many elements on."""
        offsets = [tap.down * down + tap.right * right for tap in taps]
        weights = [-weight if place % 2 else weight for place, weight in enumerate(fixed_weights(taps))]
        if 0 < len(taps) <= _UNROLLED:
            return cls(tuple(offsets), tuple(weights))
        return cls(np.array(offsets, np.int64), np.array(weights, np.int16))


def fixed_weights(taps: Sequence[Tap]) -> list[int]:
    """The weights out of Q15, rounded so that their sum is kept."""
    sums = np.rint(np.cumsum([0, *(tap.weight for tap in taps)]) * Q15)
    return [min(int(weight), Q15 - 1) for weight in np.diff(sums)]


@inline
def gather(values: Array, at: int, taps: Taps, less: Vec) -> Vec:
    """Half the weighted sum of `values - less` around `at`. Errors are stored doubled to make up for it."""
    total = simd.splat(0)
    for pair in range(len(taps.offsets) >> 1):
        first, second = np.uintp(2 * pair), np.uintp(2 * pair + 1)
        down = simd.scale(simd.load(values, at - taps.offsets[first]) - less, taps.weights[first])
        total += down - simd.scale(simd.load(values, at - taps.offsets[second]) - less, taps.weights[second])
    if len(taps.offsets) & 1:
        last = np.uintp(len(taps.offsets) - 1)
        total += simd.scale(simd.load(values, at - taps.offsets[last]) - less, taps.weights[last])
    return total
