"""The masks and thresholds of `fine`, for each shape of pixel. `scripts/search_masks.py` found them.

They decide the dots, and so never change.
"""

from typing import NamedTuple

from rasterflow.screens.masks import Tap

Mask = tuple[tuple[int, int, float], ...]
"""Taps as (rows down, columns right, weight). The weights add up to 1, and may be negative."""

HEAVIEST = 2.3
"""The most that a mask's weights and the two heeds may add up to, unsigned, for sums to fit 16 bits."""


class Tuning(NamedTuple):
    """Errors are in steps. With noise from -1/2 to 1/2, a pixel steps up at an error of

        slope * (1/2 - fraction) + noise * min(least + rise * min(fraction, 1 - fraction), most)
        - heed_left * the error on its left - heed_up * the error above it

    The last two weigh in the decision alone. They shape the noise as a longer mask would.
    """

    mask: Mask
    slope: float
    least: float
    rise: float
    most: float
    heed_left: float
    heed_up: float
    clash_mask: Mask
    clash_gain: float
    """How far a clash moves the threshold at `coupling = 1`."""
    clash_bound: float


def taps_of(mask: Mask) -> list[Tap]:
    return [Tap(*tap) for tap in mask]


SQUARE = Tuning(
    mask=(
        (0, 1, 0.497), (0, 2, 0.077),
        (1, -2, 0.138), (1, -1, 0.33), (1, 0, 0.266), (1, 1, 0.112), (1, 2, -0.108), (1, 3, -0.053),
        (2, -2, -0.103), (2, -1, -0.125), (2, 2, -0.071),
        (3, 3, 0.04),
    ),
    slope=0.7, least=0.15, rise=0.45, most=0.27, heed_left=0.1, heed_up=0.1,
    clash_mask=((0, 1, 0.501), (1, -3, 0.124), (1, -1, 0.14), (1, 0, 0.235)),
    clash_gain=6.8, clash_bound=0.789,
)  # fmt: skip

SHORT = Tuning(
    mask=(
        (0, 1, 0.497), (0, 2, 0.077),
        (1, -2, 0.138), (1, -1, 0.33), (1, 0, 0.266), (1, 1, 0.112), (1, 2, -0.108), (1, 3, -0.053),
        (2, -2, -0.103), (2, -1, -0.125), (2, 2, -0.071),
        (3, 3, 0.04),
    ),
    slope=0.7, least=0.15, rise=0.45, most=0.27, heed_left=0.1, heed_up=0.1,
    clash_mask=((0, 1, 0.501), (1, -3, 0.124), (1, -1, 0.14), (1, 0, 0.235)),
    clash_gain=6.8, clash_bound=0.789,
)  # fmt: skip
"""For pixels half as tall as they are wide, as at 720 x 1440 dpi."""

NARROW = Tuning(
    mask=(
        (0, 1, 0.497), (0, 2, 0.077),
        (1, -2, 0.138), (1, -1, 0.33), (1, 0, 0.266), (1, 1, 0.112), (1, 2, -0.108), (1, 3, -0.053),
        (2, -2, -0.103), (2, -1, -0.125), (2, 2, -0.071),
        (3, 3, 0.04),
    ),
    slope=0.7, least=0.15, rise=0.45, most=0.27, heed_left=0.1, heed_up=0.1,
    clash_mask=((0, 1, 0.501), (1, -3, 0.124), (1, -1, 0.14), (1, 0, 0.235)),
    clash_gain=6.8, clash_bound=0.789,
)  # fmt: skip
"""For pixels half as wide as they are tall."""


def tuning_for(resolution: tuple[float, float]) -> Tuning:
    """The tuning for the nearest shape of pixel, at that many dots per inch across and along the page."""
    across, along = resolution
    if along**2 > 2 * across**2:
        return SHORT
    return NARROW if across**2 > 2 * along**2 else SQUARE
