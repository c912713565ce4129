"""Derived planes: white, varnish, and any channel with a choke."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rasterflow.kernels.workers import Workers
from rasterflow.strips import Array, Strip, Strips

_TILE = 2048
"""Columns that are choked at a time, so that the passes over them stay in the cache."""

Shape = Callable[[Strip, int], Array]
"""Makes the rows of a plane from a strip and the number of its first row."""


class Coat(NamedTuple):
    shape: Shape
    choke: tuple[int, int] = (0, 0)
    """Pixels across and rows along."""


def channel(index: int) -> Shape:
    """One plane of the page."""
    return lambda strip, top: strip[index]


def artwork(planes: int, tolerance: float) -> Shape:
    """Solid wherever one of the first `planes` has more than `tolerance`, from 0 to 1."""

    def shape(strip: Strip, top: int) -> Array:
        full = np.iinfo(strip.dtype).max
        solid: Array = strip[:planes].max(axis=0)
        np.multiply(solid > int(tolerance * full), strip.dtype.type(full), out=solid)
        return solid

    return shape


def rectangle(left: int, top: int, width: int, height: int) -> Shape:
    """Solid over a part of the page."""

    def shape(strip: Strip, first: int) -> Array:
        solid = np.zeros(strip.shape[1:], strip.dtype)
        rows = slice(max(top - first, 0), max(top + max(height, 0) - first, 0))
        solid[rows, left : left + max(width, 0)] = np.iinfo(strip.dtype).max
        return solid

    return shape


def with_coats(strips: Strips, coats: Sequence[Coat], workers: Workers) -> Iterator[tuple[Strip, Array]]:
    """Each strip with its coats, (coats, rows, width). It waits for the rows that their chokes reach."""
    reach = max(coat.choke[1] for coat in coats)
    shapes: deque[tuple[int, list[Array]]] = deque()
    waiting: deque[tuple[int, Strip]] = deque()

    def release() -> tuple[Strip, Array]:
        top, strip = waiting.popleft()
        while shapes[0][0] + len(shapes[0][1][0]) < top - reach:
            shapes.popleft()
        planes = np.empty((len(coats), *strip.shape[1:]), strip.dtype)
        for index, coat in enumerate(coats):
            pieces = [(first - top, rows[index]) for first, rows in shapes]
            _choke(pieces, coat.choke, planes[index], workers)
        return strip, planes

    seen = 0
    for strip in strips:
        waiting.append((seen, strip))
        shapes.append((seen, [coat.shape(strip, seen) for coat in coats]))
        seen += strip.shape[1]
        while waiting and waiting[0][0] + waiting[0][1].shape[1] + reach <= seen:
            yield release()
    while waiting:
        yield release()


def _choke(pieces: list[tuple[int, Array]], choke: tuple[int, int], out: Array, workers: Workers) -> None:
    """Fill `out` with the least value within `choke` of each pixel. Beyond the page there is no ink.

    `pieces` are runs of rows, each with the place of its first row relative to `out`.
    """
    across, along = choke
    rows, width = out.shape

    def tile(left: int) -> None:
        right = min(left + _TILE, width)
        pitch = right - left + 2 * across
        # A spare row lets the last one be read at full pitch after the passes have shortened the array.
        block = np.zeros((rows + 2 * along + 1, pitch), out.dtype)
        low, high = max(left - across, 0), min(right + across, width)
        for first, piece in pieces:
            top, bottom = max(first, -along), min(first + len(piece), rows + along)
            if top < bottom:
                part = piece[top - first : bottom - first, low:high]
                block[top + along : bottom + along, low - left + across : high - left + across] = part
        flat = _least(_least(block.ravel(), 2 * along + 1, pitch), 2 * across + 1, 1)
        out[:, left:right] = flat[: rows * pitch].reshape(rows, pitch)[:, : right - left]

    workers.map(tile, range(0, width, _TILE))


def _least(values: Array, count: int, stride: int) -> Array:
    """The least of `count` values that lie `stride` apart, from each place on. Each pass doubles the span."""
    span = 1
    while span < count:
        step = min(span, count - span)
        values = np.minimum(values[: -step * stride], values[step * stride :])
        span += step
    return values
