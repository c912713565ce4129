"""Error diffusion with a causal mask, as a wavefront. Most methods are built on this one kernel."""

from collections.abc import Sequence
from typing import NamedTuple

from rasterflow import simd
from rasterflow.jit import bare_kernel, inline
from rasterflow.screens import noise, quantiser, wavefront
from rasterflow.screens.base import Plate
from rasterflow.screens.masks import Tap
from rasterflow.screens.quantiser import HALF, ONE, Safeguards, Scale
from rasterflow.screens.rows import read_only
from rasterflow.screens.taps import Taps, gather
from rasterflow.screens.wavefront import BAND, ERRORS, STEPS, TILE, Band, Pattern
from rasterflow.simd import LANES, Vec
from rasterflow.strips import Array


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
    added: Array | None = None
    """Error from elsewhere, to add to what arrives."""
    errors: Array | None = None
    """Where to put each pixel's error."""


class Diffuser:
    """One pass of diffusion down the page.

    Without `safeguards` it takes the nearest level. `pins` are the layers' threshold tiles of a drop mix.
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
        pins: Array | None = None,
        bound: float | None = None,
    ) -> None:
        self.plate = plate
        self.front = wavefront.Front(plate, taps)
        self._taps = self.front.taps(taps)
        self._carry = self.front.carry()
        tile = wavefront.skewed_noise(self.front.lag, safeguards.gain if safeguards else 0)
        jitter, layers = Pattern(tile, *noise.origin(plate.index, seed, use)), None
        if pins is not None:
            origin = noise.origin(plate.index, seed, noise.MIXING)
            layers = Pattern(wavefront.skew_pattern(pins, self.front.lag), *origin)
        self._rule = _Rule(safeguards, jitter, layers, None if bound is None else round(bound * ONE))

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


class _Rule(NamedTuple):
    safeguards: Safeguards | None
    noise: Pattern
    pins: Pattern | None
    bound: int | None


@bare_kernel
def _diffuse(band: Band, planes: Planes, scale: Scale, taps: Taps, rule: _Rule, carry: Array) -> None:
    inks, levels = simd.scratch_like(TILE, planes.ink), simd.scratch_like(TILE, planes.levels)
    textures, floors = simd.scratch_like(TILE, planes.texture), simd.scratch_like(TILE, planes.floor)
    extras, on_page, errors = simd.scratch(TILE), simd.scratch(TILE), simd.scratch(ERRORS)
    simd.clear(errors)
    for start in wavefront.starts(band):
        wavefront.skew(planes.ink, band, start, inks)
        wavefront.skew(planes.texture, band, start, textures)
        wavefront.skew(planes.floor, band, start, floors)
        wavefront.skew(planes.added, band, start, extras)
        wavefront.wait(band, start)
        wavefront.receive(carry, band, start, errors)
        wavefront.mark_page(band, start, on_page)
        for step in range(STEPS):
            noise_at = wavefront.pattern_at(rule.noise, band, start + step)
            _look_ahead(planes, band, start + step)
            for lane in range(0, BAND, LANES):
                here, at = step * BAND + lane, wavefront.error_at(step, lane)
                ink = simd.load(inks, here)
                base, fraction = quantiser.split(ink, scale)
                arriving = gather(errors, at, taps, 0) + _lanes(planes.added, extras, here)
                jitter = simd.load(rule.noise.tiles, noise_at + lane)
                excess = _excess(rule.safeguards, fraction, arriving, jitter)
                excess = _heed_texture(planes.texture, textures, here, excess, fraction)
                steps = _choose(rule.safeguards, rule.pins, base, fraction, excess, scale.top)
                steps = _pin(rule.pins, band, start + step, lane, ink * scale.widen, base, steps)
                steps = _raise(planes.floor, floors, here, base, steps)
                error = _bounded(rule.bound, fraction + arriving - (steps << 12)) & simd.load(on_page, here)
                simd.store(errors, at, error + error)
                simd.store(levels, here, base + steps)
                _keep(planes.errors, extras, here, error)
        wavefront.pass_on(errors, band, start, carry)
        wavefront.announce(band, start)
        wavefront.unskew(levels, band, start, planes.levels)
        wavefront.unskew(extras, band, start, planes.errors)


@inline
def _look_ahead(planes: Planes, band: Band, step: int) -> None:
    wavefront.look_ahead(planes.ink, band, step)
    wavefront.look_ahead(planes.levels, band, step)
    wavefront.look_ahead(planes.texture, band, step)
    wavefront.look_ahead(planes.added, band, step)
    wavefront.look_ahead(planes.errors, band, step)


# numba drops a branch on `argument is None` as it compiles, so each option is a function's argument.


@inline
def _lanes(plane: Array | None, tile: Array, here: int) -> Vec:
    return simd.splat(0) if plane is None else simd.load(tile, here)


@inline
def _bounded(bound: int | None, error: Vec) -> Vec:
    return error if bound is None else simd.clamp(error, -bound, bound)


@inline
def _keep(plane: Array | None, tile: Array, here: int, lanes: Vec) -> None:
    if plane is not None:
        simd.store(tile, here, lanes)


@inline
def _excess(safeguards: Safeguards | None, fraction: Vec, arriving: Vec, jitter: Vec) -> Vec:
    """How far past its threshold the arriving error takes a pixel."""
    if safeguards is None:
        return fraction + arriving - HALF
    return arriving - quantiser.need(fraction, jitter, safeguards)


@inline
def _heed_texture(texture: Array | None, tile: Array, here: int, excess: Vec, fraction: Vec) -> Vec:
    """In texture, move the decision toward the one that the pixel's own tone would make."""
    if texture is None:
        return excess
    pull = excess - (fraction - HALF)
    return excess - simd.scale(pull + pull, simd.load(tile, here) << 7)


@inline
def _choose(
    safeguards: Safeguards | None, pins: Pattern | None, base: Vec, fraction: Vec, excess: Vec, top: int
) -> Vec:
    """The steps from `base` to the pixel's level."""
    if safeguards is None:
        return quantiser.nearest(base, excess + HALF, top)
    # Negative where the tone is on a level, and must keep it. A mix holds only paper and solid to that.
    kept = fraction - 1 if pins is None else ((base | fraction) - 1) | (top - 1 - base)
    return simd.shift_down(excess | kept, 15) ^ 1


@inline
def _pin(pins: Pattern | None, band: Band, step: int, lane: int, ink: Vec, base: Vec, steps: Vec) -> Vec:
    """Where the mix calls for a level beyond the two around the tone, take it. Diffusion makes up for it."""
    if pins is None:
        return steps
    at, called = wavefront.pattern_at(pins, band, step) + lane, 0 - base
    for layer in range(len(pins.tiles)):
        called -= simd.above(ink, simd.load(pins.tiles, layer * pins.tiles.shape[1] + at))
    return simd.where(simd.above(called, 1), called, steps)


@inline
def _raise(floor: Array | None, tile: Array, here: int, base: Vec, steps: Vec) -> Vec:
    return steps if floor is None else simd.maximum(steps, simd.load(tile, here) - base)
