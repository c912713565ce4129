"""The negative of a page."""

from contextlib import ExitStack
from itertools import chain

import numpy as np

from rasterflow.page import COLOR_CHANNELS, Page
from rasterflow.sources.source import spool
from rasterflow.strips import Array, Strip, Strips

_K = 3
"""The place of black among the planes of a CMYK page."""


def negative(page: Page, strips: Strips) -> Strips:
    """Invert the page's own colours: of Lab the lightness, of a `device` page every ink."""
    if page.space == "cmyk":
        return _of_cmyk(page, strips)
    planes = 1 if page.space == "lab" else COLOR_CHANNELS[page.space] or len(page.spots)
    return (_inverted(strip, slice(planes)) for strip in strips)


def _of_cmyk(page: Page, strips: Strips) -> Strips:
    """A page of K alone has K inverted, as solid C, M and Y would hide it. Any other has all four.

    Only its end shows that a page has no colour, so rows wait in a temporary file until one has some.
    """
    heights: list[int] = []
    colored: list[Strip] = []

    def colorless() -> Strips:
        for strip in strips:
            if strip[:_K].any():
                colored.append(strip)
                return
            heights.append(strip.shape[1])
            yield strip

    with ExitStack() as cleanup:
        waiting = spool((strip[_K:].tobytes() for strip in colorless()), cleanup).stream(0)

        def restored(height: int) -> Strip:
            strip: Array = np.zeros((page.channels, height, page.width), "u1" if page.bits <= 8 else "u2")
            waiting.fill(strip[_K:])
            return strip

        for strip in chain(map(restored, heights), colored, strips):
            yield _inverted(strip, slice(0 if colored else _K, _K + 1))


def _inverted(strip: Strip, planes: slice) -> Strip:
    inverted = strip.copy()
    np.invert(strip[planes], out=inverted[planes])
    return inverted
