"""Dots drawn as the overlapping discs that a printer makes of them."""

import math

import numpy as np

from rasterflow.kernels.jit import kernel
from rasterflow.strips import Array


def draw_dots(dots: Array, diameters: Array, pitch: tuple[float, float], margin: int = 0) -> Array:
    """The area under ink, 0 to 255, in a magnified picture of (rows, width) levels.

    `diameters`, one for each level, and `pitch`, across and down, are in pixels of the picture.
    The outer `margin` dots lie outside the picture, and only spread into it.
    """
    rows, width = (size - 2 * margin for size in dots.shape)
    picture = np.zeros((max(1, round(rows * pitch[1])), max(1, round(width * pitch[0]))), np.uint8)
    _stamp(np.array(dots, np.uint8), diameters / 2, float(pitch[0]), float(pitch[1]), margin, picture)
    return picture


@kernel
def _stamp(dots: Array, radii: Array, across: float, down: float, margin: int, picture: Array) -> None:
    rows, columns = picture.shape
    for row in range(dots.shape[0]):
        for column in range(dots.shape[1]):
            radius = radii[dots[row, column]]
            if not radius:
                continue
            middle_x, middle_y = (column - margin + 0.5) * across - 0.5, (row - margin + 0.5) * down - 0.5
            for y in range(max(int(middle_y - radius), 0), min(int(middle_y + radius + 2), rows)):
                for x in range(max(int(middle_x - radius), 0), min(int(middle_x + radius + 2), columns)):
                    inside = radius + 0.5 - math.sqrt((x - middle_x) ** 2 + (y - middle_y) ** 2)
                    if inside > 0:
                        picture[y, x] = min(picture[y, x] + 255 * inside + 0.5, 255)
