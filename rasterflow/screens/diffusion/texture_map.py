"""Where a picture has texture: equations (4) and (5) of Li and others.

    edge    = min(1, strength * |Sobel gradient|)
    texture = edge * (1 - S(variance of edge over 5 x 5 / 0.25)),   S(x) = 1 / (1 + exp(-16 (x - 0.2)))

Edges that vary a lot are outlines, not texture. The paper divides by the largest variance of the image,
which cannot stream; 0.25 is the largest there can be. In fixed point the gradient's length is within 3%,
and S is two parabolas within 0.025 of the curve.
"""

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.kernels.simd import LANES, Vec
from rasterflow.strips import Array, read_only

MARGIN = 3
"""How many pixels around it a pixel's texture depends on."""

_MEAN_SQUARE = round(2**32 / (8 * 8 * 25 * 64))
"""Turns the square of 8 times a sum of 25 edges into 25 times the square of their mean, over 64."""
_MOST_VARIANCE = round(25 * 0.25 * 255**2 / 64)
"""A variance of 0.25, in that same unit."""
_MIDPOINT, _SETTLED = round(0.2 * _MOST_VARIANCE), round(0.26 * _MOST_VARIANCE)
"""Where S is a half, and how far from there it is 0 or 1."""
_ONE = 4096
_SLOPE = 2 * round(2**16 * _ONE / (16 * _SETTLED))
_BEND = round(2**32 * _ONE / (16 * _SETTLED) ** 2)
"""With z as the distance from `_MIDPOINT` over `_SETTLED`, 2 S - 1 is z (2 - |z|): these scale its terms."""

_CHUNK = 1024  # Columns taken at a time, so that all their lines stay in the nearest cache.
_LINE = _CHUNK + 3 * LANES
_INK_LINES, _EDGE_LINES, _SUM_LINES = 3 * _LINE, 5 * _LINE, 2 * _LINE


def measure(window: Array, strength: float) -> Array:
    """The texture, out of 256, of all but the first and last MARGIN rows of `window`."""
    texture = np.empty((len(window) - 2 * MARGIN, window.shape[1]), np.uint8)
    _measure(read_only(window), 8 * (window.itemsize - 1), round(strength * _ONE), texture)
    return texture


@bare_kernel
def _measure(window: Array, shift: int, strength: int, texture: Array) -> None:
    inks, edges, sums = simd.scratch(_INK_LINES), simd.scratch(_EDGE_LINES), simd.scratch(_SUM_LINES)
    width = window.shape[1]
    simd.clear(inks)
    for left in range(0, width, _CHUNK):
        count = min(_CHUNK, width - left)
        simd.clear(edges)
        simd.clear(sums)
        for y in range(len(window)):
            _fetch(window, y, left - MARGIN, count + 2 * MARGIN, shift, inks, y % 3 * _LINE)
            if y < 2:
                continue
            # Slide the sums over five rows of edge, and of its square, down by the edge of row y - 1.
            upper, middle, lower, slot = (
                (y - 2) % 3 * _LINE,
                (y - 1) % 3 * _LINE,
                y % 3 * _LINE,
                y % 5 * _LINE,
            )
            for x in range(0, count + 4, LANES):
                edge, old = (
                    _edge(inks, upper + x, middle + x, lower + x, strength),
                    simd.load(edges, slot + x),
                )
                simd.store(edges, slot + x, edge)
                simd.store(sums, x, simd.load(sums, x) + edge - old)
                simd.store(sums, _LINE + x, simd.load(sums, _LINE + x) + _square(edge) - _square(old))
            if y < 2 * MARGIN:
                continue
            row, centre = y - 2 * MARGIN, (y - 2) % 5 * _LINE + 2
            for x in range(0, count, LANES):
                result = _texture(simd.load(edges, centre + x), _five(sums, x), _five(sums, _LINE + x))
                if x + LANES <= count:
                    simd.store(texture, row * width + left + x, result)
                else:
                    simd.store_where(texture, row * width + left + x, result, simd.lane_numbers() < count - x)


@inline
def _fetch(window: Array, y: int, left: int, count: int, shift: int, line: Array, at: int) -> None:
    """Copy part of a row to `line` as 8-bit ink. The page's edge columns repeat outward."""
    width = window.shape[1]
    for x in range(0, count, LANES):
        if 0 <= left + x <= width - LANES:
            simd.store(line, at + x, simd.shift_down(simd.load(window, y * width + left + x), shift))
            simd.prefetch(window, (y + 2) * width + left + x)
        else:
            columns = simd.lane_numbers()
            before, after = columns < max(-left - x, 0), columns >= min(width - left - x, LANES)
            samples = simd.load_where(window, y * width + left + x, (before | after) ^ -1)
            samples |= before & window[y, 0] | after & window[y, width - 1]
            simd.store(line, at + x, simd.shift_down(samples, shift))


@inline
def _edge(inks: Array, upper: int, middle: int, lower: int, strength: int) -> Vec:
    """The Sobel edge, 0 to 255, one column right of the given places."""
    falling = simd.load(inks, lower + 2) - simd.load(inks, upper)
    rising = simd.load(inks, upper + 2) - simd.load(inks, lower)
    across = simd.load(inks, middle + 2) - simd.load(inks, middle)
    down = simd.load(inks, lower + 1) - simd.load(inks, upper + 1)
    across, down = (
        simd.absolute(falling + rising + across + across),
        simd.absolute(falling - rising + down + down),
    )
    large, small = simd.maximum(across, down) << 4, simd.minimum(across, down) << 3
    length = simd.maximum(large, large - (large >> 3) + small)
    return simd.minimum(simd.scale(length, strength), 255)


@inline
def _square(edge: Vec) -> Vec:
    return simd.shift_down(edge * edge, 6)


@inline
def _five(line: Array, at: int) -> Vec:
    pair = simd.load(line, at) + simd.load(line, at + 1)
    return pair + simd.load(line, at + 2) + simd.load(line, at + 3) + simd.load(line, at + 4)


@inline
def _texture(edge: Vec, total: Vec, squares: Vec) -> Vec:
    """From the sums over 5 x 5 of the edge and of its square over 64."""
    variance = squares - simd.scale_unsigned(total << 3, simd.scale_unsigned(total << 3, _MEAN_SQUARE))
    past = simd.clamp(variance - _MIDPOINT, -_SETTLED, _SETTLED) << 4
    rise = simd.scale(past, _SLOPE - simd.scale(simd.absolute(past), _BEND))
    return simd.scale(simd.maximum(_ONE - rise, 0), edge << 3)
