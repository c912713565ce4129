"""Fine detail: what an unsharp mask would raise, but only in texture.

    calm   = the least range of any 2 x 2 pixels within 3 of the pixel
    detail = ink - its 3 x 3 binomial blur,  held within SLOPE * (calm - STILL)

Texture is busy all over. Beside an outline or a letter, and on a flat or a ramp, some 2 x 2 pixels are
calm, so there the detail is exactly zero and no halo or noise can come of it. Ink is counted in 8 bits.
"""

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.kernels.simd import LANES, Vec
from rasterflow.screens.diffusion.texture_map import _fetch as fetch
from rasterflow.screens.diffusion.tints import BLOCK, any_tint
from rasterflow.strips import Array, read_only

MARGIN = 3
"""How many pixels around it a pixel's detail depends on."""
STILL = 1
"""The range that rounding alone gives a smooth ramp."""
SLOPE = 8
LARGEST = 32
"""No detail is larger, which keeps a threshold that it moves within 16 bits."""
ZERO = 128
"""What stands for no detail in a plane of bytes."""

_CHUNK = 512  # Columns taken at a time, so that all their lines stay in the nearest cache.
_LINE = _CHUNK + 2 * LANES
_RING = 8  # Lines kept of each kind: a power of two, and more than a pixel depends on.
_LINES = _RING * _LINE
_SPAN = 2 * MARGIN  # The 2 x 2 squares along each side of a pixel's window.


def measure(window: Array, tinted: Array) -> Array:
    """ZERO plus the detail, as bytes, of all but the first and last MARGIN rows of `window`.

    `tinted` is those rows' map of tints. The result is unset where that has none.
    """
    detail = np.empty((len(window) - 2 * MARGIN, window.shape[1]), np.uint8)
    _measure(read_only(window), 8 * (window.itemsize - 1), tinted, detail)
    return detail


@bare_kernel
def _measure(window: Array, shift: int, tinted: Array, detail: Array) -> None:
    inks, calms, ranges = simd.scratch(_LINES), simd.scratch(_LINES), simd.scratch(_LINE)
    simd.clear(inks)
    simd.clear(calms)
    simd.clear(ranges)
    rows, width = detail.shape
    for left in range(0, width, _CHUNK):
        count, fetched = min(_CHUNK, width - left), 0
        for top in range(0, rows, BLOCK):
            if not any_tint(tinted, top, left, left + count):
                continue
            stop = min(top + BLOCK, rows) + 2 * MARGIN
            for y in range(max(top, fetched), stop):
                fetch(window, y, left - MARGIN, count + 2 * MARGIN, shift, inks, _line(y))
                for x in range(0, count + _SPAN, LANES):
                    simd.store(ranges, x, _range(inks, _line(y - 1) + x, _line(y) + x))
                for x in range(0, count, LANES):
                    calm = simd.load(ranges, x)
                    for right in range(1, _SPAN):
                        calm = simd.minimum(calm, simd.load(ranges, x + right))
                    simd.store(calms, _line(y) + x, calm)
                    if y < top + 2 * MARGIN:
                        continue
                    for up in range(1, _SPAN):
                        calm = simd.minimum(calm, simd.load(calms, _line(y - up) + x))
                    limit = simd.clamp((calm - STILL) * SLOPE, 0, LARGEST)
                    result = simd.clamp(_high_pass(inks, y - MARGIN, x + MARGIN), 0 - limit, limit) + ZERO
                    at = (y - 2 * MARGIN) * width + left + x
                    if x + LANES <= count:
                        simd.store(detail, at, result)
                    else:
                        simd.store_where(detail, at, result, simd.lane_numbers() < count - x)
            fetched = stop


@inline
def _line(y: int) -> int:
    return (y & (_RING - 1)) * _LINE


@inline
def _range(inks: Array, upper: int, lower: int) -> Vec:
    """Of the 2 x 2 pixels whose left two are at those places."""
    a, b = simd.load(inks, upper), simd.load(inks, upper + 1)
    c, d = simd.load(inks, lower), simd.load(inks, lower + 1)
    most = simd.maximum(simd.maximum(a, b), simd.maximum(c, d))
    return most - simd.minimum(simd.minimum(a, b), simd.minimum(c, d))


@inline
def _high_pass(inks: Array, y: int, x: int) -> Vec:
    """The ink less its blur, whose weights are 1 2 1 each way and add up to 16."""
    blur = _across(inks, _line(y - 1) + x) + 2 * _across(inks, _line(y) + x) + _across(inks, _line(y + 1) + x)
    return simd.load(inks, _line(y) + x) - ((blur + 8) >> 4)


@inline
def _across(inks: Array, at: int) -> Vec:
    return simd.load(inks, at - 1) + 2 * simd.load(inks, at) + simd.load(inks, at + 1)
