"""How a pixel picks its level. Every diffusion kernel shares this arithmetic.

A tone lies between two levels: it is `base` and a `fraction` of the step to the next. Errors are counted
in the same unit, ONE to a step. The papers take the level nearest to tone plus error. Print needs more:

- Only the two levels around the tone are used, and a tone that is on a level keeps it. So paper stays
  bare and solids stay solid, whatever error arrives.
- The error that a pixel needs to step up is set so that the mean error of every flat tone is near zero.
  Dots then start at once in highlights, and the mask no longer sharpens.
- Blue noise in that need breaks up worms and locked patterns, and sets the inks apart. It is strongest
  around half a step, where patterns lock hardest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rasterflow import simd
from rasterflow.jit import inline
from rasterflow.screens.masks import Tap
from rasterflow.simd import Vec
from rasterflow.strips import Array

ONE = 4096
HALF = ONE // 2


class Scale(NamedTuple):
    """How samples map to levels."""

    widen: int
    """The factor that makes a sample 16 bits wide."""
    top: int
    """The highest level."""

    @classmethod
    def of(cls, ink: Array, levels: int) -> "Scale":
        return cls(257 if ink.dtype == np.uint8 else 1, levels - 1)


class Safeguards(NamedTuple):
    """The need to step up, for a fraction that is `gap` below HALF:

    clamp(slope * gap, -cap, cap) + noise * max(least_noise, most_noise - fade * abs(gap))
    """

    slope: int
    cap: int
    least_noise: int
    most_noise: int
    fade: int

    @classmethod
    def of(cls, *, slope: float, cap: float, least_noise: float, most_noise: float) -> "Safeguards":
        """From fractions of a step. Noise runs that far either way, and fades over 0.3 of a step."""
        least, most = round(2 * ONE * least_noise), round(2 * ONE * most_noise)
        fade = round(65536 * (most - least) / (0.3 * ONE) / 4)
        return cls(min(round(32768 * slope), 32767), round(ONE * cap), least, most, fade)

    @classmethod
    def for_mask(cls, taps: Sequence[Tap]) -> "Safeguards":
        """Fitted to flat tones. A mask that spreads error thinly has less of it to offset, and locks less."""
        focus = sum(tap.weight**2 for tap in taps)
        noise = (3 * focus) ** 0.5
        return cls.of(slope=1.6 * focus, cap=0.13 * noise, least_noise=0.07 * noise, most_noise=0.16 * noise)


@inline
def split(ink: Vec, top: int) -> tuple[Vec, Vec]:
    """The base and the fraction of 16-bit ink: `ink * top / 65535`, rounded down to 12 bits of fraction."""
    high, low = simd.scale_unsigned(ink, top), ink * top
    exact = low + high + 1
    return high - simd.above(low, exact), simd.shift_down(exact, 4)


@inline
def need(fraction: Vec, noise: Vec, safeguards: Safeguards) -> Vec:
    """The error at which a pixel steps up."""
    gap = ONE - (fraction + fraction)  # Doubled, so that the slope may be up to 1.
    offset = simd.clamp(simd.scale(gap, safeguards.slope), -safeguards.cap, safeguards.cap)
    faded = safeguards.most_noise - simd.scale(simd.absolute(gap) << 1, safeguards.fade)
    return offset + simd.scale(noise, simd.maximum(faded, safeguards.least_noise))


@inline
def nearest(base: Vec, value: Vec, top: int) -> Vec:
    """The papers' rule: the steps from `base` to the level nearest to `value`."""
    return simd.clamp((value + HALF) >> 12, 0 - base, top - base)
