"""Fine detail: an unsharp mask that is gated to texture.

    calm   = the least range of any 2 x 2 pixels within 4 of the pixel
    rough  = the largest range of those that hold the pixel
    detail = ink - its 3 x 3 binomial blur,  held within CONTRAST * calm - rough

Texture is busy all over. Beside an outline or a letter, and on a flat or a ramp, some 2 x 2 pixels are
calm, so there the detail is zero and no halo or noise can come of it. Ink is counted in 8 bits, and detail
is rounded toward zero, which drops the steps of a smooth ramp.

A square with paper or solid in it counts as calm: the error that would make up for detail dies there.
"""

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.kernels.simd import LANES, Vec
from rasterflow.screens.diffusion.texture_map import fetch
from rasterflow.screens.diffusion.tints import BLOCK, any_tint
from rasterflow.strips import Array, read_only

MARGIN = 4
"""How many pixels around it a pixel's detail depends on."""
CONTRAST = 32
"""An edge that is this many times as rough as the calmest spot near it is an outline."""
LARGEST = 32
"""No detail is larger, which keeps a threshold that it moves within 16 bits."""
ZERO = 128
"""What stands for no detail in a plane of bytes."""

_CHUNK = 512  # Columns taken at a time, so that all their lines stay in the nearest cache.
_LINE = _CHUNK + 2 * LANES
_RING = 8  # Lines kept of each kind: a power of two, and at least _SPAN.
_LINES = _RING * _LINE
_SPAN = 2 * MARGIN  # The 2 x 2 squares along each side of a pixel's window.


def measure(window: Array, tinted: Array) -> Array:
    """ZERO plus the detail, as bytes, of all but the first and last MARGIN rows of `window`.

    `tinted` is those rows' map of tints. The result is unset where that has none.
    """
    detail = np.empty((len(window) - 2 * MARGIN, window.shape[1]), np.uint8)
    _measure(read_only(window), tinted, detail)
    return detail


@bare_kernel
def _measure(window: Array, tinted: Array, detail: Array) -> None:
    inks, ranges, calms = simd.scratch(_LINES), simd.scratch(_LINES), simd.scratch(_LINE)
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
                fetch(window, y, left - MARGIN, count + 2 * MARGIN, 1, inks[_line(y) :])
                for x in range(0, count + _SPAN, LANES):
                    calm = _range(inks, _line(y - 1) + x, _line(y) + x)
                    simd.store(ranges, _line(y) + x, calm)
                    for up in range(1, _SPAN):
                        calm = simd.minimum(calm, simd.load(ranges, _line(y - up) + x))
                    simd.store(calms, x, calm)
                for x in range(0, count if y >= top + 2 * MARGIN else 0, LANES):
                    result = ZERO + _detail(inks, ranges, calms, y - MARGIN, x + MARGIN)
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
def _detail(inks: Array, ranges: Array, calms: Array, y: int, x: int) -> Vec:
    """`ranges` has each square at its lower left pixel, and `calms` the least in each column of squares."""
    calm = simd.load(calms, x - MARGIN)
    for right in range(1 - MARGIN, MARGIN):
        calm = simd.minimum(calm, simd.load(calms, x + right))
    rough = _largest(ranges, _line(y) + x - 1, _line(y + 1) + x - 1)
    limit = simd.clamp(CONTRAST * calm - rough, 0, LARGEST)
    blur = _across(inks, _line(y - 1) + x) + 2 * _across(inks, _line(y) + x) + _across(inks, _line(y + 1) + x)
    sixteenths = 16 * simd.load(inks, _line(y) + x) - blur
    whole = (sixteenths + simd.shift_down(sixteenths, 12)) >> 4  # The shift gives 15 for a negative value.
    return simd.clamp(whole, 0 - limit, limit)


@inline
def _largest(lines: Array, upper: int, lower: int) -> Vec:
    """Of the 2 x 2 values whose left two are at those places."""
    top = simd.maximum(simd.load(lines, upper), simd.load(lines, upper + 1))
    return simd.maximum(top, simd.maximum(simd.load(lines, lower), simd.load(lines, lower + 1)))


@inline
def _range(inks: Array, upper: int, lower: int) -> Vec:
    top = simd.minimum(simd.load(inks, upper), simd.load(inks, upper + 1))
    least = simd.minimum(top, simd.minimum(simd.load(inks, lower), simd.load(inks, lower + 1)))
    most = _largest(inks, upper, lower)
    return (most - least) & (least > 0) & (most < 255)


@inline
def _across(inks: Array, at: int) -> Vec:
    return simd.load(inks, at - 1) + 2 * simd.load(inks, at) + simd.load(inks, at + 1)
