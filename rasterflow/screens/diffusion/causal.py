"""Error diffusion with a causal mask, as a wavefront. Most methods are built on this one kernel."""

import copy
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.kernels.simd import LANES, Vec
from rasterflow.screens import noise
from rasterflow.screens.base import Plate
from rasterflow.screens.diffusion import quantiser, wavefront
from rasterflow.screens.diffusion.quantiser import HALF, ONE, Handover, Safeguards, Scale
from rasterflow.screens.diffusion.taps import Taps, gather
from rasterflow.screens.diffusion.wavefront import BAND, ERRORS, STEPS, TILE, Band, Pattern
from rasterflow.screens.masks import Tap
from rasterflow.screens.mixing import Mixer
from rasterflow.strips import Array, read_only


class Planes(NamedTuple):
    """A band's rows. The kernel is compiled without the work for those that are None."""

    ink: Array
    """Read-only, so that there is one kernel for each sample type."""
    levels: Array
    """The result."""
    texture: Array | None = None
    """The share of the arriving error, out of 256, that a pixel passes on without heeding it."""
    floor: Array | None = None
    """The lowest level that a pixel may take."""
    errors: Array | None = None
    """Where to put each pixel's error."""


class Diffuser:
    """One pass of diffusion down the page.

    Without `safeguards` it takes the nearest level. With a `mixer` it pins the pixels that the mix calls for.
    `bound` is the largest error in steps; plain diffusion needs none. `use` tells this pass's noise from
    that of the others.
    """

    def __init__(
        self,
        plate: Plate,
        taps: Sequence[Tap],
        safeguards: Safeguards | None,
        *,
        seed: int,
        use: int = 0,
        mixer: Mixer | None = None,
        bound: float | None = None,
    ) -> None:
        self.plate = plate
        self.front = front = wavefront.Front(plate, taps)
        self._taps, self._carry = front.taps(taps), front.carry()
        gain = safeguards.gain if safeguards else 0
        jitter = Pattern(wavefront.skewed_noise(front.lag, gain), *noise.origin(plate.index, seed, use))
        handover = pins = None
        if mixer and mixer.overlap:
            handover = Handover.of(mixer.overlap, gain)
        elif mixer:
            pins = Pattern(skewed_pins(mixer, front.lag), *noise.origin(plate.index, seed, noise.MIXING))
        self._rule = _Rule(safeguards, jitter, handover, pins, None if bound is None else round(bound * ONE))

    def afresh(self) -> Self:
        """The same pass, for another page."""
        other = copy.copy(self)
        other._carry = self.front.carry()
        return other

    def run(self, top: int, ink: Array, levels: Array, **others: Array) -> None:
        """Screen the next rows, which begin at row `top` of the page. `others` are further `Planes`."""
        ink = read_only(ink)

        def work(band: Band, rows: slice) -> None:
            parts = {name: plane[rows] for name, plane in others.items()}
            self.run_band(band, Planes(ink[rows], levels[rows], **parts))

        self.front.sweep(top, len(ink), work)

    def run_band(self, band: Band, planes: Planes) -> None:
        """For callers that sweep the front themselves, to make a band's planes on the band's thread."""
        scale = Scale.of(planes.ink, self.plate.levels)
        _diffuse(band, planes, scale, self._taps, self._rule, self._carry)


@lru_cache(maxsize=8)
def skewed_pins(mixer: Mixer, lag: int) -> Array:
    """Inks with the same mix share one copy, which then stays in the cache."""
    assert mixer.pins is not None
    return wavefront.skew_pattern(mixer.pins, lag)


class _Rule(NamedTuple):
    safeguards: Safeguards | None
    noise: Pattern
    handover: Handover | None
    pins: Pattern | None
    bound: int | None


@bare_kernel
def _diffuse(band: Band, planes: Planes, scale: Scale, taps: Taps, rule: _Rule, carry: Array) -> None:
    inks, levels = simd.scratch_like(TILE, planes.ink), simd.scratch_like(TILE, planes.levels)
    textures, floors = simd.scratch_like(TILE, planes.texture), simd.scratch_like(TILE, planes.floor)
    kept_errors, errors = simd.scratch(TILE), simd.scratch(ERRORS)
    simd.clear(errors)
    for start in wavefront.starts(band, 0):
        wavefront.skew(planes.ink, band, start, inks)
        wavefront.skew(planes.texture, band, start, textures)
        wavefront.skew(planes.floor, band, start, floors)
        wavefront.wait(band, start)
        wavefront.receive(carry, band, start, errors)
        first, stop = wavefront.lanes(band, start)
        for step in range(STEPS):
            noise_at = wavefront.pattern_at(rule.noise, band, start + step)
            for lane in range(first, stop, LANES):
                wavefront.look_ahead(planes.ink, band, start + step, lane)
                wavefront.look_ahead(planes.texture, band, start + step, lane)
                wavefront.look_ahead(planes.levels, band, start + step, lane)
                here, at = step * BAND + lane, wavefront.error_at(step, lane)
                ink, jitter = simd.load(inks, here), wavefront.pattern_lanes(rule.noise, noise_at + lane)
                base, fraction = quantiser.split(ink, scale)
                arriving = gather(errors, at, taps, 0)
                excess = quantiser.excess(rule.safeguards, fraction, arriving, jitter)
                excess = _heed_texture(planes.texture, textures, here, excess, fraction)
                steps = quantiser.choose(rule.safeguards, base, fraction, excess, scale.top)
                steps = hand_over(rule.handover, base, fraction, excess, jitter, scale.top, steps)
                steps = pin(rule.pins, band, start + step, lane, ink, scale, excess, steps)
                steps = _raise(planes.floor, floors, here, base, steps)
                error = _bounded(rule.bound, fraction + arriving - (steps << 12))
                simd.store(errors, at, wavefront.on_page(band, start + step, lane, error + error))
                simd.store(levels, here, base + steps)
                _keep(planes.errors, kept_errors, here, error)
        wavefront.pass_on(errors, band, start, carry)
        wavefront.announce(band, start, 0)
        wavefront.unskew(levels, band, start, planes.levels)
        wavefront.unskew(kept_errors, band, start, planes.errors)


# numba drops a branch on `argument is None` as it compiles, so each option is a function's argument.


@inline
def _bounded(bound: int | None, error: Vec) -> Vec:
    return error if bound is None else simd.clamp(error, -bound, bound)


@inline
def _keep(plane: Array | None, tile: Array, here: int, lanes: Vec) -> None:
    if plane is not None:
        simd.store(tile, here, lanes)


@inline
def _heed_texture(texture: Array | None, tile: Array, here: int, excess: Vec, fraction: Vec) -> Vec:
    """In texture, move the decision toward the one that the pixel's own tone would make."""
    if texture is None:
        return excess
    pull = excess - (fraction - HALF)
    return excess - simd.scale(pull + pull, simd.load(tile, here) << 7)


@inline
def _free(base: Vec, fraction: Vec, excess: Vec, top: int) -> Vec:
    """`quantiser.choose` in a mix, where only paper and solid have to keep their level."""
    return simd.shift_down(excess | ((base | fraction) - 1) | (top - 1 - base), 15) ^ 1


@inline
def hand_over(
    handover: Handover | None, base: Vec, fraction: Vec, excess: Vec, jitter: Vec, top: int, steps: Vec
) -> Vec:
    """Near a middle level, pin the pixels with the least noise to the level on its far side."""
    if handover is None:
        return steps
    gap = fraction - HALF
    depth = simd.maximum(simd.absolute(gap) - handover.clear, 0) << 4
    pinned = simd.scale_unsigned(simd.scale_unsigned(depth, depth), handover.rise) + handover.least > jitter
    upper = gap >= 0
    middle = simd.above(top - 1, base - upper - 1)
    return simd.where(pinned & middle, simd.where(upper, 2, -1), _free(base, fraction, excess, top))


@inline
def pin(
    pins: Pattern | None, band: Band, step: int, lane: int, ink: Vec, scale: Scale, excess: Vec, steps: Vec
) -> Vec:
    """Where a mix's layers call for a level beyond the two around the tone, take it."""
    if pins is None:
        return steps
    base, fraction = quantiser.split(ink, scale)
    at, called = wavefront.pattern_at(pins, band, step) + lane, 0 - base
    for layer in range(len(pins.tiles)):
        called -= simd.above(ink * scale.widen, simd.load(pins.tiles, layer * pins.tiles.shape[1] + at))
    return simd.where(simd.above(called, 1), called, _free(base, fraction, excess, scale.top))


@inline
def _raise(floor: Array | None, tile: Array, here: int, base: Vec, steps: Vec) -> Vec:
    return steps if floor is None else simd.maximum(steps, simd.load(tile, here) - base)
