"""Filters on rows of ink, which run ahead of a diffusion."""

from collections.abc import Sequence

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel
from rasterflow.kernels.simd import LANES
from rasterflow.screens.diffusion.taps import Taps, gather
from rasterflow.screens.masks import REACH, Tap
from rasterflow.strips import Array, read_only, widening

DETAIL = 8192
"""What `detail` gives for the whole range of ink."""


def detail(window: Array, above: int, rows: int, taps: Sequence[Tap]) -> Array:
    """The weighted sum of each neighbour less the pixel itself, for `rows` rows from row `above` on."""
    width, pitch = window.shape[1], window.shape[1] + 2 * REACH + LANES
    padded = np.empty((len(window), pitch), np.int16)
    result = np.empty(rows * width + LANES, np.int16)[:-LANES].reshape(rows, width)
    _pad(read_only(window), widening(window), padded)
    _filter(padded, above * pitch + REACH, Taps.of(taps, down=pitch, right=1), result)
    return result


@bare_kernel
def _pad(window: Array, widen: int, padded: Array) -> None:
    """14-bit ink, with the edge columns repeated outward."""
    width, pitch = window.shape[1], padded.shape[1]
    for y in range(len(window)):
        for x in range(0, width, LANES):
            simd.store(
                padded,
                y * pitch + REACH + x,
                simd.shift_down(simd.load_span(window, y * width + x) * widen, 2),
            )
        for x in range(REACH):
            padded[y, x] = padded[y, REACH]
        for x in range(REACH + width, pitch):
            padded[y, x] = padded[y, REACH + width - 1]


@bare_kernel
def _filter(padded: Array, first: int, taps: Taps, result: Array) -> None:
    """A row's last vector runs over into the next row, which is written later, or into the slack."""
    rows, width = result.shape
    for y in range(rows):
        for x in range(0, width, LANES):
            at = first + y * padded.shape[1] + x
            simd.store(result, y * width + x, gather(padded, at, taps, simd.load(padded, at)))
