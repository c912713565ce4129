"""The kernel of `visual` and `adaptive-visual`: diffusion of the error as the eye sees it.

With V the eye's causal blur and W the Floyd-Steinberg mask, the paper's error under input blur is

    e = V * ink - V * dots + W * e  =  V * (ink - dots) + W * e

so one blur of the misses `ink - dots` does the work of two, and off the page the misses are simply zero.
Leaving the input unblurred, as Sullivan does, adds `ink - V * ink`, which is known ahead: the `lead`.
A `busy` pixel is seen unblurred instead, and keeps its error apart from that of smooth pixels.
"""

from typing import NamedTuple

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.kernels.simd import LANES, Vec
from rasterflow.screens import masks, noise
from rasterflow.screens.base import Plate
from rasterflow.screens.diffusion import eye, filters, quantiser, wavefront
from rasterflow.screens.diffusion.quantiser import HALF, ONE, Safeguards, Scale
from rasterflow.screens.diffusion.taps import Q14, Taps, gather
from rasterflow.screens.diffusion.wavefront import BAND, ERRORS, STEPS, TILE, Band, Pattern
from rasterflow.screens.mixing import Premix
from rasterflow.strips import Array, read_only, widening

FULLY = 128
"""The weight of a pixel that is wholly busy."""

ABOVE = masks.REACH
"""The rows above it that a pixel's lead depends on."""

SAFEGUARDS = Safeguards.of(offset=0.14, least_noise=0.07, most_noise=0.2)

_BOUND = 2 * ONE - 1


class _Model(NamedTuple):
    blur: Taps
    """Four times as strong, so that the rounding of its many small products does not shift tone."""
    own: int
    """The blur's weight on the current pixel, out of Q14."""
    mask: Taps
    safeguards: Safeguards | None
    bound: int
    noise: Pattern
    apart: int
    """-1 if busy pixels keep their error apart, or else 0."""


class Perceiver:
    """The state of one ink's visual error diffusion, from band to band."""

    def __init__(self, plate: Plate, blur: str, *, published: bool, seed: int, apart: bool = True) -> None:
        self._levels, self._premix = plate.levels, Premix(plate, seed)
        own, self._blur = eye.blur(blur)
        mask = masks.parse("floyd-steinberg")
        self.front = front = wavefront.Front(plate, self._blur)
        self._model = _Model(
            front.taps([tap._replace(weight=4 * tap.weight) for tap in self._blur]),
            round(own * Q14),
            front.taps(mask),
            None if published else SAFEGUARDS,
            _BOUND if published else ONE,
            Pattern(wavefront.skewed_noise(front.lag, SAFEGUARDS.gain), *noise.origin(plate.index, seed)),
            -int(apart),
        )
        self._carries = front.carry(), front.carry(), front.carry()

    def lead(self, window: Array) -> Array:
        """`ink - V * ink` in the unit of error, for all but the first ABOVE rows."""
        detail = filters.detail(window, ABOVE, len(window) - ABOVE, self._blur).astype(np.int32)
        lead: Array = np.clip(-detail * (self._levels - 1) * ONE // filters.DETAIL, -_BOUND, _BOUND)
        return lead.astype(np.int16)

    def run_band(self, band: Band, ink: Array, lead: Array | None, busy: Array | None, levels: Array) -> None:
        ink = self._premix(ink, band.top)  # Only now, or the filters would take the pins for detail.
        scale = Scale.of(ink, self._levels)
        _diffuse(band, read_only(ink), lead, busy, levels, scale, self._model, self._carries)


def sharpened(window: Array, amount: float, busy: Array | None = None) -> Array:
    """All but the first and last row of `window` as 16-bit ink, sharpened as far as each pixel is `busy`."""
    ink = read_only(window[1:-1])
    detail = filters.detail(window, 1, len(ink), eye.sharpening(amount))
    _sharpen(ink.ravel(), widening(ink), detail.ravel(), busy if busy is None else busy.ravel())
    return detail.view(np.uint16)


@bare_kernel
def _sharpen(ink: Array, widen: int, detail: Array, busy: Array | None) -> None:
    """Replace `detail`, a quarter of the change out of DETAIL, with the changed ink."""
    for at in range(np.uintp(len(ink))):
        change = np.int32(detail[at] * (FULLY if busy is None else busy[at])) >> 2
        detail[at] = min(max(np.int32(np.int32(ink[at] * widen) + change), np.int32(0)), np.int32(65535))


@bare_kernel
def _diffuse(
    band: Band,
    ink: Array,
    lead: Array | None,
    busy: Array | None,
    levels: Array,
    scale: Scale,
    model: _Model,
    carries: tuple[Array, Array, Array],
) -> None:
    inks, chosen = simd.scratch_like(TILE, ink), simd.scratch_like(TILE, levels)
    leads, weights = simd.scratch(TILE), simd.scratch_like(TILE, busy)
    misses, smooth_errors, busy_errors = tiles = (
        simd.scratch(ERRORS),
        simd.scratch(ERRORS),
        simd.scratch(ERRORS),
    )
    for tile in (*tiles, leads):
        simd.clear(tile)
    simd.clear(weights)
    for start in wavefront.starts(band, 0):
        wavefront.skew(ink, band, start, inks)
        wavefront.skew(lead, band, start, leads)
        wavefront.skew(busy, band, start, weights)
        wavefront.wait(band, start)
        for kind in range(3):
            wavefront.receive(carries[kind], band, start, tiles[kind])
        first, stop = wavefront.lanes(band, start)
        for step in range(STEPS):
            noise_at = wavefront.pattern_at(model.noise, band, start + step)
            for lane in range(first, stop, LANES):
                here, at = step * BAND + lane, wavefront.error_at(step, lane)
                base, fraction = quantiser.split(simd.load(inks, here), scale)
                weight = simd.load(weights, here)
                class_weight = weight & model.apart
                # The error before this pixel's own miss is added, and how much that miss counts.
                blurred = (gather(misses, at, model.blur, 0) + 2) >> 2
                before = _part(blurred + simd.load(leads, here), FULLY - weight)
                before += _part(gather(smooth_errors, at, model.mask, 0), FULLY - class_weight)
                before += _part(gather(busy_errors, at, model.mask, 0), class_weight)
                own = model.own + simd.scale(weight << 7, Q14 - model.own) * 4
                jitter = wavefront.pattern_lanes(model.noise, noise_at + lane)
                steps = _choose(model.safeguards, base, fraction, before, own, jitter, scale.top)
                inside = wavefront.on_page(band, start + step, lane, simd.splat(-1))
                miss = (fraction - (steps << 12)) & inside
                error = simd.clamp(before + _seen(miss, own), -model.bound, model.bound) & inside
                busy_error = _part(error, class_weight)
                simd.store(misses, at, miss + miss)
                simd.store(smooth_errors, at, (error - busy_error) << 1)
                simd.store(busy_errors, at, busy_error << 1)
                simd.store(chosen, here, base + steps)
        for kind in range(3):
            wavefront.pass_on(tiles[kind], band, start, carries[kind])
        wavefront.announce(band, start, 0)
        wavefront.unskew(chosen, band, start, levels)


@inline
def _part(error: Vec, weight: Vec) -> Vec:
    """`error * weight / FULLY`."""
    return simd.scale(simd.clamp(error, -_BOUND, _BOUND) << 2, weight << 7)


@inline
def _seen(miss: Vec, own: Vec) -> Vec:
    """`miss * own / Q14`."""
    return simd.scale(miss << 1, own) << 1


@inline
def _choose(
    safeguards: Safeguards | None, base: Vec, fraction: Vec, before: Vec, own: Vec, jitter: Vec, top: int
) -> Vec:
    """The steps from `base` to the level whose perceived error is least, up to three levels from the tone."""
    if safeguards is not None:
        return (before >= _seen(quantiser.need(fraction, jitter, safeguards), own)) & (fraction != 0) & 1
    steps = simd.splat(-2)
    for candidate in range(-1, 4):
        steps -= before + _seen(fraction + HALF - candidate * ONE, own) >= 0
    return simd.clamp(steps, 0 - base, top - base)
