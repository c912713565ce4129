"""Level mixes: the share of pixels that each drop size takes at each tone.

A mix is first laid out for even levels, as the share of each level at each mean level. The drops' volumes
then say what tone that is.
"""

import math

import numpy as np

from rasterflow.screens.options import Drops, Mix
from rasterflow.strips import Array

OVERLAP = 30
"""The default of `Drops.overlap` in the `overlap` mix. No middle level then covers more than 85%."""

_POINTS = 256  # To a step.


def level_shares(levels: int, drops: Drops, mix: Mix = "adjacent") -> tuple[Array, Array]:
    """Rising tones from 0 to 1, and `shares[tone, level]`, the share of pixels that each level takes there.

    A cap on the largest drop ends the table early: tone 1 is the darkest mix that keeps to it.
    """
    top = levels - 1
    mean = np.linspace(0, top, top * _POINTS + 1)
    if mix == "binomial":
        chance, count = mean[:, None] / top, np.arange(levels)
        shares = [math.comb(top, k) for k in count] * chance**count * (1 - chance) ** (top - count)
    else:
        shares = _handed_over(mean, levels, overlap_of(drops, mix))
    if drops.caps:
        shares = _capped(shares, np.array(drops.caps) / 100)
    volumes = shares @ np.array([0, *(drops.volumes or range(1, levels))])
    return volumes / volumes[-1], shares


def overlap_of(drops: Drops, mix: Mix) -> float:
    """The overlap as a share of a step."""
    return (drops.overlap if drops.overlap is not None else OVERLAP if mix == "overlap" else 0) / 100


def _handed_over(mean: Array, levels: int, overlap: float) -> Array:
    """Adjacent levels, with each middle level's peak rounded off over `overlap` of a step to either side."""
    distance = np.abs(mean[:, None] - np.arange(levels))
    shares: Array = np.maximum(1 - distance, 0)
    for level in range(1, levels - 1) if overlap else ():
        _spread(shares, level, np.maximum(overlap - distance[:, level], 0) ** 2 / (2 * overlap))
    return shares


def _capped(shares: Array, caps: Array) -> Array:
    middle = range(1, len(caps))
    while any(shares[:, level].max() > caps[level - 1] + 1e-6 for level in middle):
        for level in middle:
            _spread(shares, level, np.maximum(shares[:, level] - caps[level - 1], 0))
    kept: Array = shares[np.maximum.accumulate(shares[:, -1]) <= caps[-1] + 1e-9]
    return kept


def _spread(shares: Array, level: int, amount: Array) -> None:
    """Move `amount` of a level to its two neighbours, half each, which keeps the mean level."""
    shares[:, level] -= amount
    shares[:, level - 1] += amount / 2
    shares[:, level + 1] += amount / 2
