"""From interleaved pixels, as files hold them, to planar strips."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from rasterflow.kernels.interleaving import deinterleave
from rasterflow.strips import Array, Strips

Pieces: TypeAlias = Iterator[Array]
"""A page as stored, in runs of (rows, width, channels). Each is valid until the next is asked for."""

Fill: TypeAlias = Callable[[Array], None]
"""Fills a C-contiguous array with the next bytes of something."""

_STRIP_BYTES = 32 << 20
"""No strip is larger, unless one row is."""

_PIECE_BYTES = 512 << 10
"""A piece of this size is still in the processor's cache when it is split."""


def runs(total: int, step: int) -> Iterator[int]:
    """The heights of the runs of `step` rows that cover `total` rows."""
    return (min(step, total - top) for top in range(0, total, step))


def piece_rows(row_bytes: int, size: int = _PIECE_BYTES) -> int:
    """How many rows of `row_bytes` make a piece of about `size` bytes."""
    return max(1, size // row_bytes)


def byte_rows(fill: Fill, height: int, row_bytes: int, size: int = _PIECE_BYTES) -> Iterator[Array]:
    """Read `height` rows as (rows, row_bytes) pieces of about `size` bytes, all through one buffer."""
    buffer = np.empty((min(height, piece_rows(row_bytes, size)), row_bytes), np.uint8)
    for count in runs(height, len(buffer)):
        fill(buffer[:count])
        yield buffer[:count]


def planar_strips(pieces: Pieces, height: int, rows: int) -> Strips:
    """Regroup a page's pieces as planar strips of `rows` rows, or fewer if they are very wide."""
    filled = 0
    for pixels in pieces:
        _, width, channels = pixels.shape
        while len(pixels):
            if filled == 0:
                most = max(1, _STRIP_BYTES // (width * channels * pixels.itemsize))
                strip = np.empty((channels, min(rows, most, height), width), pixels.dtype)
            count = min(len(pixels), strip.shape[1] - filled)
            deinterleave(pixels[:count], strip, filled)
            pixels, filled = pixels[count:], filled + count
            if filled == strip.shape[1]:
                height, filled = height - filled, 0
                yield strip


def joined_planes(planes: list[Pieces]) -> Pieces:
    """One run of pieces from those of single planes, which are cut at the same rows."""
    for parts in zip(*planes, strict=True):
        yield np.stack([part[:, :, 0] for part in parts]).transpose(1, 2, 0)
