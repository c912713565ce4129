"""The masks and thresholds of `fine`, for each shape of pixel. `scripts/search_masks.py` found them.

They decide the dots, and so never change.
"""

from typing import NamedTuple

from rasterflow.screens.masks import Tap

Mask = tuple[tuple[int, int, float], ...]
"""Taps as (rows down, columns right, weight). The weights add up to 1, and may be negative."""

HEAVIEST = 2.3
"""The most that the sizes of a mask's weights may add up to, for the kernel's sums to fit 16 bits."""


class Tuning(NamedTuple):
    """Errors are in steps. With `gap = clamp(1/2 - fraction, -knee, knee)`, a pixel steps up at an error of

    slope * gap + noise * (spread - fall * abs(gap)),    noise from -1/2 to 1/2
    """

    mask: Mask
    knee: float
    slope: float
    spread: float
    fall: float
    clash_mask: Mask
    clash_gain: float
    """How far a clash moves the threshold at `coupling = 1`."""
    clash_bound: float


def taps_of(mask: Mask) -> list[Tap]:
    return [Tap(*tap) for tap in mask]


SQUARE = Tuning(
    mask=(
        (0, 1, .71), (0, 2, -.065),
        (1, -3, .049), (1, -2, .128), (1, -1, .284), (1, 0, .297), (1, 1, -.049), (1, 2, -.108),
        (2, -2, -.163), (2, -1, -.081), (2, 0, .014), (2, 1, -.016),
    ),
    knee=.3, slope=.86, spread=.38, fall=.67,
    clash_mask=((0, 1, .5), (1, -3, .1), (1, -1, .15), (1, 0, .25)),
    clash_gain=9, clash_bound=.6,
)  # fmt: skip
SHORT = NARROW = SQUARE


def tuning_for(resolution: tuple[float, float]) -> Tuning:
    """The tuning for the nearest shape of pixel, at that many dots per inch across and along the page."""
    across, along = resolution
    if along**2 > 2 * across**2:
        return SHORT
    return NARROW if across**2 > 2 * along**2 else SQUARE
