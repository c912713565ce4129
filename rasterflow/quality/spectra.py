"""Measures in the frequency domain, averaged over rings around zero frequency."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rasterflow.errors import UsageError
from rasterflow.quality.arguments import ink_planes, planes, require_same_shape, require_size
from rasterflow.strips import Array

_ROUNDING = 1e-12
"""Power below this is the transform's rounding, not the pattern's."""


class Radial(NamedTuple):
    """One value for each ring."""

    frequency: Array
    """Cycles per pixel, from the first ring above 0 to the corner of the spectrum at 0.71."""
    value: Array


def periodogram(dots: ArrayLike, *, tile: int = 128) -> Array:
    """The mean power spectrum of the whole `tile` x `tile` squares in `dots`, with zero frequency at [0, 0].

    It is scaled by the variance of the dots, so white noise is 1 everywhere.
    """
    if tile < 8:
        raise UsageError(f"tile is {tile}; give 8 pixels or more")
    image = planes("dots", dots).astype(np.float64)
    require_size(image, tile, "measure a larger patch, or lower `tile`")
    inks, down, across = len(image), image.shape[1] // tile, image.shape[2] // tile
    tiles = image[:, : down * tile, : across * tile].reshape(inks, down, tile, across, tile).swapaxes(2, 3)
    tiles = tiles - tiles.mean(axis=(3, 4), keepdims=True)
    power: Array = np.mean(np.abs(np.fft.fft2(tiles)) ** 2, axis=(0, 1, 2))
    return power / (power.mean() or 1)


def radial_power_spectrum(dots: ArrayLike, *, tile: int = 128) -> Radial:
    """The radially averaged power spectrum of a screened flat (Ulichney, 1987).

    White noise is 1 at every frequency. Blue noise is near 0 at low ones, which the eye sees as grain.
    """
    return _over_rings(periodogram(dots, tile=tile))


def anisotropy(dots: ArrayLike, *, tile: int = 128) -> float:
    """How much the pattern of a screened flat depends on direction, in dB: worms and grids raise it.

    Each ring of the mean periodogram gives its variance over its squared mean; this is the mean over
    the rings up to 0.5 cycles per pixel. A pattern with no direction scores -10 log10(tiles): -12 dB on
    the usual 512 x 512 flat. Dots with no power in those rings, such as a solid or a perfect
    checkerboard, score minus infinity.
    """
    power = periodogram(dots, tile=tile)
    frequency, mean = _over_rings(power)
    square = _over_rings(power**2).value
    used = (frequency <= 0.5) & (mean > _ROUNDING)
    ratio = float(np.mean(square[used] / mean[used] ** 2 - 1)) if used.any() else 0
    return 10 * math.log10(ratio) if ratio > 0 else -math.inf


def radial_phase_error(ink: ArrayLike, dots: ArrayLike) -> Radial:
    """The mean absolute difference in phase, in radians, between image and dots (Kumar and Makur, 1999).

    It is 0 where the dots put detail of that frequency in its place, and pi / 2 where they are unrelated.
    """
    asked, printed = ink_planes(ink), planes("dots", dots).astype(np.float64)
    require_same_shape(asked, printed)
    error = np.abs(np.angle(np.fft.fft2(printed) * np.fft.fft2(asked).conj()))
    return _over_rings(error.mean(axis=0))


def _over_rings(spectrum: Array) -> Radial:
    """The mean of `spectrum` in rings as wide as its coarser frequency step."""
    steps = min(spectrum.shape)
    down, across = (np.fft.fftfreq(size) for size in spectrum.shape)
    ring = np.rint(np.hypot(down[:, None], across) * steps).astype(np.intp).ravel()
    counts = np.bincount(ring)
    rings = np.flatnonzero(counts)[1:]
    return Radial(rings / steps, np.bincount(ring, spectrum.ravel())[rings] / counts[rings])
