"""Pixel density: the resolution or aspect ratio that a file states."""

import math
from typing import NamedTuple

PER_INCH = 1.0
PER_CENTIMETRE = 2.54
PER_MILLIMETRE = 25.4
PER_METRE = 0.0254


class Density(NamedTuple):
    resolution: tuple[float, float] | None = None
    pixel_aspect: float = 1.0


def density(across: float, down: float, unit: float | None) -> Density:
    """Interpret pixels per `unit`. Without a unit the two numbers give only the shape of a pixel."""
    if not (0 < across < math.inf and 0 < down < math.inf):
        return Density()
    if unit is None or across == down == 1:  # programs write 1 x 1 when they know no better
        return Density(None, across / down)
    return Density((_whole(across * unit), _whole(down * unit)), across / down)


def _whole(dpi: float) -> float:
    """Undo the rounding of a whole dpi to pixels per metre: 599.9988 is 600."""
    return float(round(dpi)) if dpi > 10 and abs(dpi - round(dpi)) <= PER_METRE else dpi
