"""Round dots on an angled grid.

The array is a supercell: a rectangle that holds a whole number of periods of both screen directions, which
brings the angle and the ruling much nearer to those asked than a single cell could.
"""

import math
from functools import lru_cache

import numpy as np

from rasterflow.errors import UsageError
from rasterflow.screens import noise, options
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.ordered import Ordered, by_rank
from rasterflow.strips import Array

_ANGLES = {"cyan": 15, "magenta": 75, "yellow": 0, "black": 45}
_SPOT_ANGLES = (30, 60, 7.5, 52.5, 22.5, 67.5, 37.5, 82.5)


def build(settings: options.Clustered, plate: Plate) -> Screen:
    try:
        ruling = settings.ruling_at(plate.resolution)
    except ValueError as error:
        raise UsageError(f"clustered: {error}") from None
    angle = settings.angle
    if angle is None:
        angle = _ANGLES.get(plate.name.lower(), _SPOT_ANGLES[plate.index % len(_SPOT_ANGLES)])
    return Ordered(_thresholds(ruling, angle, plate.resolution), plate)


@lru_cache(maxsize=16)
def _thresholds(ruling: float, angle: float, resolution: tuple[float, float]) -> Array:
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    width, a, c = _period(resolution[0] / ruling, cos, sin)
    height, b, d = _period(resolution[1] / ruling, -sin, cos)  # Anticlockwise, though rows run downward.
    y, x = np.mgrid[:height, :width]
    area = width * height
    i, s = np.divmod(a * x * height + b * y * width + area // 2, area)
    j, t = np.divmod(c * x * height + d * y * width + area // 2, area)
    # A dot grows round until it meets its neighbours; from there the holes between them shrink round.
    s, t = np.abs(s * 1024 // area - 512), np.abs(t * 1024 // area - 512)
    spot = np.where(s + t <= 512, s**2 + t**2, 2**19 - (512 - s) ** 2 - (512 - t) ** 2).ravel()
    # Cells that the array's edges cut are one cell where it repeats.
    cells = abs(a * d - b * c)
    cell = ((i * d - j * b) % cells * cells + (j * a - i * c) % cells).ravel()
    # Cells grow in step, whatever their share of pixels. Blue noise picks which take their next pixel first.
    order = np.argsort(cell << 20 | spot, kind="stable")
    _, firsts, sizes = np.unique(cell[order], return_index=True, return_counts=True)
    turns = noise.blue()[i.ravel()[order[firsts]] % noise.SIZE, j.ravel()[order[firsts]] % noise.SIZE]
    places = np.arange(area) - np.repeat(firsts, sizes)
    growth = np.empty(area, np.int64)
    growth[order] = (places * 65536 + np.repeat(turns, sizes)) // np.repeat(sizes, sizes)
    return by_rank(growth.reshape(height, width))


def _period(cell: float, first: float, second: float) -> tuple[int, int, int]:
    """The length of a side that best holds whole periods of two waves, and those two numbers of periods."""
    lengths = np.arange(max(96, round(2 * cell)), max(384, round(4 * cell)))
    waves = lengths[:, None] * np.array([first, second]) / cell
    best = np.argmin(np.round(np.abs(waves - np.rint(waves)).sum(axis=1) / lengths, 9))
    return int(lengths[best]), round(waves[best, 0]), round(waves[best, 1])
