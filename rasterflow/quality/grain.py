"""Colour grain: how uneven a tint looks in a simulated print, with round dots and inks that multiply."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rasterflow.errors import UsageError
from rasterflow.quality.arguments import dot_planes
from rasterflow.quality.fidelity import blur
from rasterflow.strips import Array

TINTS = (
    (30, 10, 0, 0), (15, 15, 0, 0), (20, 15, 15, 0), (8, 30, 35, 0),
    (35, 27, 27, 12), (55, 20, 75, 10), (60, 45, 0, 5),
)  # fmt: skip
"""Percent CMYK of the skies, greys, skin and foliage on which grain is scored."""
CMYK = ((0.06, 0.42, 0.80), (0.78, 0.07, 0.22), (0.95, 0.86, 0.05), (0.03, 0.03, 0.03))
"""What typical solids let through, in linear red, green and blue."""

_LUMINANCE = np.array([0.2126, 0.7152, 0.0722], np.float32)
_FINE = 3  # The print is drawn with this many points to a pixel each way,
_EDGE = 4  # and a dot's edge with this many to a point.


def color_grain(
    dots: ArrayLike,
    *,
    levels: int = 2,
    diameter: float | None = None,
    colors: ArrayLike | None = None,
    aspect: float = 1.0,
    slip: float = 0.0,
    sigma: float = 2.0,
) -> float:
    """The standard deviation of L* in a screened flat tint, after a Gaussian blur of `sigma` pixel widths.

    Lower is smoother. The largest dot is `diameter` pixel widths across, by default 1.45 at 2 levels and
    1.6 at more, and a dot's area follows its level; 0 fills the pixels instead. `aspect` is a pixel's height
    over its width. `colors` is (inks, 3): what each solid lets through in linear RGB. Without it one ink is
    black, three are CMY and four CMYK. `slip` moves the first ink right and the second down, by that many
    pixels to the nearest third.
    """
    shares = dot_planes(dots, levels)
    diameter = usual_diameter(levels, aspect) if diameter is None else diameter
    if not (0 <= diameter <= 16 and 1 / 8 <= aspect <= 8 and 0 <= slip <= 16 and 0 < sigma < math.inf):
        raise UsageError("give a diameter and a slip of 0 to 16, an aspect of 1/8 to 8, and a sigma above 0")
    solids = _solids(colors, len(shares))
    # The print wraps round at its edges, so a border is left out.
    seams = (math.ceil(slip + diameter / aspect), math.ceil(slip + diameter))
    sigmas = (sigma / aspect, sigma)
    radii = (int(4 * sigmas[0] + 0.5), int(4 * sigmas[1] + 0.5))
    least = [2 * (seam + radius + 4) for seam, radius in zip(seams, radii, strict=True)]
    if np.less(shares.shape[1:], least).any():
        raise UsageError(f"the tint is too small; give at least {least[1]} x {least[0]} pixels")
    light = printed_light(shares, solids, diameter, aspect, slip) @ _LUMINANCE
    inner = light[tuple(slice(seam, size - seam) for seam, size in zip(seams, light.shape, strict=True))]
    return float(116 * np.cbrt(blur(inner[None].astype(np.float64), sigmas, radii)).std())


def usual_diameter(levels: int, aspect: float) -> float:
    """Of the largest dot, in pixel widths: a little over the pixel's diagonal, so that solids close."""
    return (1.45 if levels == 2 else 1.6) * math.hypot(1, aspect) / math.sqrt(2)


def printed_light(
    shares: Sequence[Array] | Array, solids: ArrayLike, diameter: float, aspect: float = 1, slip: float = 0
) -> Array:
    """The (rows, width, 3) linear RGB of a print. `shares` has, for each ink, its dots over a solid."""
    rows, width = shares[0].shape
    light = np.ones((3, _FINE * rows, _FINE * width), np.float32)
    for ink, (plane, solid) in enumerate(zip(shares, np.asarray(solids, np.float32), strict=True)):
        cover = _cover(plane, diameter, aspect)
        if ink < 2:
            cover = np.roll(cover, round(_FINE * slip), axis=1 - ink)
        for channel, through in zip(light, solid, strict=True):
            channel *= 1 - (1 - through) * cover
    points = (light[:, y::_FINE, x::_FINE] for y in range(_FINE) for x in range(_FINE))
    return np.moveaxis(sum(points, np.zeros((3, rows, width), np.float32)) / _FINE**2, 0, 2)


def _solids(colors: ArrayLike | None, inks: int) -> Array:
    if colors is None:
        colors = CMYK[3:] if inks == 1 else CMYK[:inks] if inks > 2 else ()
    solids = np.asarray(colors)
    if (
        solids.shape != (inks, 3)
        or solids.dtype.kind not in "fiu"
        or not ((solids >= 0) & (solids <= 1)).all()
    ):
        raise UsageError(f"give colors for the {inks} inks, each as linear red, green and blue from 0 to 1")
    return solids


def _cover(plane: Array, diameter: float, aspect: float) -> Array:
    """The share of each point of the print that is under ink."""
    if not diameter:
        return plane.astype(np.float32).repeat(_FINE, 0).repeat(_FINE, 1)
    sizes = np.unique(plane)
    if len(sizes) > 16:
        raise UsageError(f"dots has {len(sizes)} sizes of dot in one ink; a screen makes at most 16")
    reach = math.ceil(diameter / min(aspect, 1) / 2 - 0.5)
    side = (2 * reach + 1) * _FINE
    places = ((np.arange(side * _EDGE) + 0.5) / _EDGE - side / 2) / _FINE
    inside = np.hypot(aspect * places[:, None], places) <= diameter / 2 * np.sqrt(sizes)[:, None, None]
    discs = inside.reshape(-1, side, _EDGE, side, _EDGE).mean((2, 4), np.float32)
    (rows, width), which = plane.shape, np.pad(np.searchsorted(sizes, plane), reach, "wrap")
    cover = np.zeros((_FINE, _FINE, rows, width), np.float32)
    for y, x in np.argwhere(discs.any(axis=0)):
        top, left = 2 * reach - y // _FINE, 2 * reach - x // _FINE
        cover[y % _FINE, x % _FINE] += discs[:, y, x].take(which)[top : top + rows, left : left + width]
    return np.minimum(cover, 1).transpose(2, 0, 3, 1).reshape(_FINE * rows, _FINE * width)
