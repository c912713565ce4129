"""Puts the artwork's planes into the device's channels, inside the margins."""

from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from rasterflow.layout.geometry import Geometry
from rasterflow.strips import Array, Feed, LooseStrip, Strips, paper


def place(
    strips: Strips, feeds: Sequence[Feed], geometry: Geometry, rows: int
) -> Generator[LooseStrip, None, None]:
    """Make whole device rows. Planes that already are such pass through untouched."""
    left, top, width, height = geometry.artwork
    right = left + width
    dtype: Any = None

    def margin(count: int) -> Strips:
        for done in range(0, count, rows):
            yield np.zeros((len(feeds), min(rows, count - done), geometry.width), dtype)

    for strip in strips:
        if dtype is None:
            dtype = strip.dtype
            yield from margin(top)
        if width == geometry.width and list(feeds) == list(range(len(strip))):
            yield strip
            continue
        if width == geometry.width and "solid" not in feeds:
            yield [strip[feed] if isinstance(feed, int) else paper(strip.shape[1:], dtype) for feed in feeds]
            continue
        out: Array = np.empty((len(feeds), strip.shape[1], geometry.width), dtype)
        out[:, :, :left] = out[:, :, right:] = 0
        constants = {"bare": 0, "solid": np.iinfo(dtype).max}
        for channel, feed in zip(out, feeds, strict=True):
            channel[:, left:right] = strip[feed] if isinstance(feed, int) else constants[feed]
        yield out
    yield from margin(geometry.height - top - height)
