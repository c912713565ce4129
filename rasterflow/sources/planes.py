"""From interleaved pixels, as files hold them, to planar strips."""

from collections.abc import Callable, Iterator

import numpy as np

from rasterflow.jit import inline, kernel
from rasterflow.strips import Array, Strips

_STRIP_BYTES = 32 << 20
"""No strip is larger, unless one row is."""

_PIECE_BYTES = 512 << 10
"""Pixels are fetched in pieces that are still in the processor's cache when they are split."""


def runs(total: int, step: int) -> Iterator[tuple[int, int]]:
    """Cover `total` rows with (top, count) runs of `step` rows."""
    return ((top, min(step, total - top)) for top in range(0, total, step))


def strip_rows(rows: int, row_bytes: int) -> int:
    """The height of a strip for a caller who asked for `rows`."""
    return max(1, min(rows, _STRIP_BYTES // row_bytes))


def planar_strips(fetch: Callable[[int], Array], height: int, rows: int, row_bytes: int) -> Strips:
    """Cut a page into strips.

    `fetch(count)` returns the next rows as (count, width, channels), uint8 or uint16, in memory that
    it may use again at its next call. `row_bytes` is about the size of one of them.
    """
    piece_rows = max(1, _PIECE_BYTES // row_bytes)
    for _, strip_height in runs(height, strip_rows(rows, row_bytes)):
        for top, count in runs(strip_height, piece_rows):
            pixels = fetch(count)
            if top == 0:
                strip = np.empty((pixels.shape[2], strip_height, pixels.shape[1]), pixels.dtype)
            deinterleave(pixels, strip, top)
        yield strip


def deinterleave(pixels: Array, strip: Array, top: int) -> None:
    """Copy (rows, width, channels) `pixels` to the planes of `strip`, from its row `top` on."""
    rows, width, channels = pixels.shape
    if channels == 1:
        strip[0, top : top + rows] = pixels[:, :, 0]
        return
    samples = np.ascontiguousarray(pixels).reshape(-1)
    samples.flags.writeable = False  # one compiled version then serves read-only memory too
    _deinterleave(samples, strip.reshape(channels, -1), top * width)


@kernel
def _deinterleave(samples: Array, planes: Array, start: int) -> None:
    # Only a loop whose stride is a constant vectorises.
    channels = planes.shape[0]
    if channels == 4:
        _split_four(samples, planes[0, start:], planes[1, start:], planes[2, start:], planes[3, start:])
    elif channels == 3:
        _split_three(samples, planes[0, start:], planes[1, start:], planes[2, start:])
    else:
        for channel in range(channels):
            _pick(samples[channel:], planes[channel, start:], samples.size // channels, channels)


@inline
def _split_four(samples: Array, first: Array, second: Array, third: Array, fourth: Array) -> None:
    for x in range(samples.size // 4):
        first[x] = samples[4 * x]
        second[x] = samples[4 * x + 1]
        third[x] = samples[4 * x + 2]
        fourth[x] = samples[4 * x + 3]


@inline
def _split_three(samples: Array, first: Array, second: Array, third: Array) -> None:
    for x in range(samples.size // 3):
        first[x] = samples[3 * x]
        second[x] = samples[3 * x + 1]
        third[x] = samples[3 * x + 2]


@inline
def _pick(samples: Array, plane: Array, count: int, stride: int) -> None:
    for x in range(count):
        plane[x] = samples[np.uint64(stride * x)]
