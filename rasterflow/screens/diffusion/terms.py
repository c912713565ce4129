"""The terms of the arithmetic that `coupled` does for each pixel, and their settings in fixed point.

A sum has room for 8 steps either way: 4.6 of error, 1.75 of detail, 1 of push and 0.65 of threshold.
"""

from typing import NamedTuple

from rasterflow.kernels import simd
from rasterflow.kernels.jit import inline
from rasterflow.kernels.simd import Vec
from rasterflow.screens.diffusion import fine_detail
from rasterflow.screens.diffusion.quantiser import HALF, ONE
from rasterflow.screens.diffusion.taps import Taps, gather
from rasterflow.screens.diffusion.tunings import Tuning
from rasterflow.screens.diffusion.wavefront import PITCH, Band
from rasterflow.strips import Array

BOUND = 2 * ONE
"""The largest error."""
PUSH = ONE
"""The furthest that a clash moves a threshold."""
NOISE_GAIN = 128
"""The noise tile runs from -4 * ONE to 4 * ONE."""
CLASH_ONE = 2 * ONE
"""What stands for 1 in `under` and in a clash."""
CROWDED = 9 * ONE // 32
"""The share of dots, or of holes, from which they begin to touch."""


class Layer(NamedTuple):
    """A quantity that travels on the wavefront."""

    taps: Taps
    carry: Array


class Clash(NamedTuple):
    layer: Layer
    gain: int
    """Out of 2048."""
    bound: int


class DotModel(NamedTuple):
    misses: Layer
    drifts: Layer


class Need(NamedTuple):
    """The threshold of a `Tuning`, in fixed point."""

    slope: int
    """Out of 16384, as is `rise`."""
    least: int
    """Out of 2 * ONE, as is `most`."""
    rise: int
    most: int
    heed_left: int
    """Out of 32768, as is `heed_up`."""
    heed_up: int

    @classmethod
    def of(cls, tuning: Tuning) -> "Need":
        least, most = round(2 * ONE * tuning.least), round(2 * ONE * tuning.most)
        heeds = round(32768 * tuning.heed_left), round(32768 * tuning.heed_up)
        return cls(round(16384 * tuning.slope), least, round(16384 * tuning.rise), most, *heeds)


@inline
def threshold(need: Need, band: Band, errors: Array, at: int, fraction: Vec, jitter: Vec) -> Vec:
    """The error at which a pixel steps up.

    Where no error comes from the left or from above, as at the start of a tint, the pixel is dithered. A
    hairline, whose error dies on the paper around it, would otherwise never gather enough to print.
    """
    gap, sparse = HALF - fraction, simd.minimum(fraction, ONE - fraction)
    spread = simd.minimum(need.least + simd.scale(sparse << 3, need.rise), need.most)
    left, up = simd.load(errors, at - PITCH), simd.load(errors, at - band.lag * PITCH - 1)
    usual = simd.scale(gap << 2, need.slope) + simd.scale(jitter, spread)
    usual -= simd.scale(left, need.heed_left) + simd.scale(up, need.heed_up)
    return simd.where((left == 0) | (up == 0), gap + (jitter >> 3), usual)


@inline
def keep(tile: Array, at: int, values: Vec, bound: int, tint: Vec) -> None:
    """Values are stored doubled, for `gather`."""
    simd.store(tile, at, (simd.clamp(values, -bound, bound) << 1) & tint)


# numba drops a branch on `argument is None` as it compiles, so each option is a function's argument.


@inline
def lift(plane: Array | None, details: Array, here: int, gain: int) -> Vec:
    """Detail goes into the threshold, where it cannot change the mean tone."""
    return simd.splat(0) if plane is None else (simd.load(details, here) - fine_detail.ZERO) * gain


@inline
def gather_clash(rule: Clash | None, clashes: Array, at: int) -> Vec:
    return simd.splat(0) if rule is None else gather(clashes, at, rule.layer.taps, 0)


@inline
def push(rule: Clash | None, darker: Vec, clash: Vec) -> Vec:
    if rule is None:
        return simd.splat(0)
    product = simd.scale(darker << 2, clash << 1)  # Out of CLASH_ONE.
    return simd.clamp(simd.scale(product, rule.gain), -PUSH >> 4, PUSH >> 4) << 4


@inline
def keep_clash(
    rule: Clash | None, tile: Array, at: int, clash: Vec, darker: Vec, miss: Vec, tint: Vec
) -> None:
    if rule is not None:
        keep(tile, at, clash + simd.scale(darker << 2, miss << 2), rule.bound, tint)


@inline
def area_lost(
    model: DotModel | None,
    losses: Array,
    here: int,
    misses: Array,
    drifts: Array,
    at: int,
    fraction: Vec,
    miss: Vec,
    tint: Vec,
) -> Vec:
    """The area that a pixel loses to overlap, less the mean loss, so that tone stays a matter of volume.

    Dots that do not touch have a mean product of misses of -fraction squared. What that leaves of the mean
    is followed by the drift: a running mean over 64 pixels, which is counted out of 8 * ONE.
    """
    if model is None:
        return simd.splat(0)
    around = simd.clamp(gather(misses, at, model.misses.taps, 0), -ONE, ONE)
    sparse = simd.minimum(simd.minimum(fraction, ONE - fraction), CROWDED) << 2
    product = simd.scale(miss << 2, around << 2) + simd.scale(sparse, sparse)
    drift = gather(drifts, at, model.drifts.taps, 0)
    lost = simd.scale(product << 2, simd.load(losses, here) << 7) - ((drift + 4) >> 3)
    keep(misses, at, miss, BOUND, tint)
    keep(drifts, at, drift + ((lost + 4) >> 3), BOUND, tint)
    return lost
