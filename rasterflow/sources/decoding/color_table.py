"""Colour tables."""

from typing import NamedTuple

import numpy as np

from rasterflow.page import Space
from rasterflow.strips import Array


class Palette(NamedTuple):
    table: Array
    """The channels of each entry, in uint8."""
    space: Space
    bits: int
    """1 for black and white alone, which then prints as any other 1-bit page does."""

    @classmethod
    def of(cls, rgb: Array, *, tagged: bool) -> "Palette":
        """From (entries, 3) colours. Greys make a grey page, unless it is `tagged` with an RGB profile."""
        grey = bool((rgb == rgb[:, :1]).all())
        if grey and len(rgb) <= 2 and np.isin(rgb, (0, 255)).all():
            return cls(rgb[:, :1].copy(), "grey", 1)
        return cls(rgb[:, :1].copy(), "grey", 8) if grey and not tagged else cls(rgb.copy(), "rgb", 8)

    def look_up(self, indices: Array) -> Array:
        """(rows, width) entry numbers as pixels."""
        return self.table.take(indices, axis=0, mode="clip")
