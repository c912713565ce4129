"""Edge enhancement, as Arney, Anderson and Gunawan (2002) measure it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rasterflow.errors import UsageError
from rasterflow.quality.arguments import pair
from rasterflow.strips import Array

_QUARTER_TURNS = {"left": 0, "right": 2, "top": 3, "bottom": 1}
"""How to turn a step that is dark on the left, so that it is dark on each side."""


class Overshoot(NamedTuple):
    """How far the lines beside an edge go past the tone of their side. Positive sharpens; negative blurs."""

    dark: float
    """The paper's E_L: how much darker the dark side is at the edge."""
    light: float
    """The paper's E_H: how much lighter the light side is at the edge."""


def edge_metrics(
    screen: Callable[[Array], ArrayLike],
    *,
    low: float = 0.25,
    high: float = 0.75,
    levels: int = 2,
    size: int = 128,
    reach: int = 1,
    noise: float = 0.0,
) -> dict[str, Overshoot]:
    """The overshoot at a step whose dark side is on the `left`, `right`, `top` and `bottom`.

    `screen` turns (size, size) float ink in 0..1 into dots of `levels` levels. `low` and `high` are
    the reflectances of the two sides, 1 - ink. The dots are averaged along the edge; on each side, the
    most extreme of the `reach` lines next to the edge is compared with the mean of the other lines.

    The paper does not say how far it looks. One line fits the negative entries of its table I; further
    out, a pattern of stripes passes for overshoot. `noise` is the deviation of seeded Gaussian noise on
    the input, which keeps periodic patterns from locking to the edge.
    """
    half = size // 2
    if not 0 <= low < high <= 1:
        raise UsageError(f"low is {low} and high is {high}; give reflectances with 0 <= low < high <= 1")
    if not 0 < reach < half:
        raise UsageError(f"reach is {reach}; give from 1 line to less than half of size, {size}")
    step = np.where(np.arange(size) < half, 1 - low, 1 - high)
    step = np.clip(step + noise * np.random.default_rng(0).standard_normal((size, size)), 0, 1)

    def measure(turns: int) -> Overshoot:
        ink = np.rot90(step, turns).copy()
        _, [printed] = pair(ink, screen(ink), levels)
        trace = np.rot90(printed, -turns).mean(axis=0)
        dark, light = trace[:half][::-1], trace[half:]
        return Overshoot(
            dark=float(dark[:reach].max() - dark[reach:].mean()),
            light=float(light[reach:].mean() - light[:reach].min()),
        )

    return {side: measure(turns) for side, turns in _QUARTER_TURNS.items()}
