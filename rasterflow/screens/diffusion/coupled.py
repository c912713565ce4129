"""The kernel of `fine`: error diffusion that also evens out how an ink meets the darker inks and itself.

A pixel's `miss` is its tone less its level. Up to four quantities travel on the wavefront, all in steps:

    error  = gathered error + miss                 the ink's own
    clash  = gathered clash + under * miss         `under` is the darker inks' misses, times their darkness
    miss, drift                                    with a dot model: see `dot_overlap`

Where inks overlap, light is the product of theirs, and its cross term `under * miss` is white noise however
smooth each ink is alone. `under * clash` in the threshold diffuses that term too. Both errors stay bounded,
so each ink's amount is exact, and inks overlap on average as independent ones do.

On bare paper and in solids all of them are zero. Tiles without a tint can therefore be passed over.
"""

from collections.abc import Callable
from typing import NamedTuple

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.kernels.simd import LANES, Vec
from rasterflow.screens.diffusion import fine_detail, quantiser, wavefront
from rasterflow.screens.diffusion.causal import hand_over, pin
from rasterflow.screens.diffusion.quantiser import HALF, ONE, Handover, Safeguards, Scale
from rasterflow.screens.diffusion.taps import Taps, gather
from rasterflow.screens.diffusion.tints import any_tint
from rasterflow.screens.diffusion.wavefront import BAND, ERRORS, PITCH, STEPS, TILE, Band, Pattern
from rasterflow.strips import Array

BOUND = 2 * ONE
"""The largest error."""
PUSH = 5 * ONE // 4
"""The furthest that a clash moves a threshold."""
CLASH_ONE = 2 * ONE
"""What stands for 1 in `under` and in a clash."""
CROWDED = 9 * ONE // 32
"""The share of dots, or of holes, from which they begin to touch."""


class Planes(NamedTuple):
    """A band's rows. The kernel is compiled without the work for those that are None."""

    ink: Array
    levels: Array
    """The result. Blocks without a tint have it already."""
    tinted: Array
    detail: Array | None
    losses: Array | None
    """Each pixel's entry in `Overlap.losses`."""


class Under(NamedTuple):
    """What the inks screened so far left in a band, tile by tile."""

    tiles: Array
    """(tiles, TILE). An ink that no other follows has room for just one, which it uses over and over."""
    begun: Array
    """For each tile, whether an ink has written to it."""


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


class Rule(NamedTuple):
    errors: Layer
    safeguards: Safeguards
    """The need to step up is theirs plus the gap, as their slope cannot pass 1/2."""
    noise: Pattern
    dither: int
    """Scales the noise to one step, out of 65536."""
    detail_gain: int
    darkness: int
    """Out of 32768."""
    handover: Handover | None
    pins: Pattern | None
    clash: Clash | None
    dot_model: DotModel | None


@bare_kernel
def diffuse(band: Band, planes: Planes, under: Under, scale: Scale, rule: Rule) -> None:
    inks, levels = simd.scratch_like(TILE, planes.ink), simd.scratch_like(TILE, planes.levels)
    details, losses = simd.scratch_like(TILE, planes.detail), simd.scratch_like(TILE, planes.losses)
    errors, clashes = simd.scratch(ERRORS), simd.scratch(ERRORS)
    misses, drifts = simd.scratch(ERRORS), simd.scratch(ERRORS)
    tiles = (errors, clashes, misses, drifts)
    _each_layer(_begin, rule.errors, rule.clash, rule.dot_model, tiles, band, 0)
    was_busy = False
    for number, start in enumerate(wavefront.starts(band, 0)):
        busy = _has_tint(planes.tinted, band, start)
        if busy:
            wavefront.skew(planes.ink, band, start, inks)
            wavefront.skew(planes.detail, band, start, details)
            wavefront.skew(planes.losses, band, start, losses)
        elif was_busy:
            _each_layer(_silence, rule.errors, rule.clash, rule.dot_model, tiles, band, start)
        was_busy = busy
        wavefront.wait(band, start)
        _each_layer(_receive, rule.errors, rule.clash, rule.dot_model, tiles, band, start)
        if busy:
            beneath = under.tiles[min(number, len(under.tiles) - 1)]
            if not under.begun[number]:
                under.begun[number] = True
                simd.clear(beneath)
            first, stop = wavefront.lanes(band, start)
            for step in range(STEPS):
                noise_at = wavefront.pattern_at(rule.noise, band, start + step)
                for lane in range(first, stop, LANES):
                    wavefront.look_ahead(planes.ink, band, start + step, lane)
                    wavefront.look_ahead(planes.detail, band, start + step, lane)
                    wavefront.look_ahead(planes.levels, band, start + step, lane)
                    here, at = step * BAND + lane, wavefront.error_at(step, lane)
                    ink, jitter = simd.load(inks, here), wavefront.pattern_lanes(rule.noise, noise_at + lane)
                    base, fraction = quantiser.split(ink, scale)
                    tint = ((base | fraction) != 0) & (base < scale.top)
                    darker = simd.load(beneath, here)
                    arriving, clash = (
                        gather(errors, at, rule.errors.taps, 0),
                        _gathered(rule.clash, clashes, at),
                    )
                    excess = arriving - _need(rule, band, errors, at, fraction, jitter)
                    excess += _lift(planes.detail, details, here, rule.detail_gain)
                    excess += _push(rule.clash, darker, clash)
                    steps = quantiser.choose(rule.safeguards, base, fraction, excess, scale.top)
                    steps = hand_over(rule.handover, base, fraction, excess, jitter, scale.top, steps)
                    steps = pin(rule.pins, band, start + step, lane, ink, scale, excess, steps)
                    miss = fraction - (steps << 12)
                    lost = _lost(rule.dot_model, losses, here, misses, drifts, at, fraction, miss, tint)
                    _keep(errors, at, arriving + miss + lost, BOUND, tint)
                    _keep_clash(rule.clash, clashes, at, clash, darker, miss, tint)
                    darker += simd.scale(miss << 2, rule.darkness)
                    simd.store(beneath, here, simd.clamp(darker, 1 - CLASH_ONE, CLASH_ONE - 1))
                    simd.store(levels, here, base + steps)
        _each_layer(_pass_on, rule.errors, rule.clash, rule.dot_model, tiles, band, start)
        wavefront.announce(band, start, 0)
        if busy:
            wavefront.unskew(levels, band, start, planes.levels)


@inline
def _has_tint(tinted: Array, band: Band, start: int) -> bool:
    found = False
    for lane in range(0, band.rows, LANES):
        found |= any_tint(
            tinted, lane, start - band.lag * (lane + LANES - 1), start + STEPS - band.lag * lane
        )
    return found


@inline
def _need(rule: Rule, band: Band, errors: Array, at: int, fraction: Vec, jitter: Vec) -> Vec:
    """The error at which a pixel steps up.

    Where no error comes from the left or from above, as at the start of a tint, the pixel is dithered. A
    hairline, whose error dies on the paper around it, would otherwise never gather enough to print.
    """
    gap = simd.clamp(HALF - fraction, -rule.safeguards.knee, rule.safeguards.knee)
    alone = (simd.load(errors, at - PITCH) == 0) | (simd.load(errors, at - band.lag * PITCH - 1) == 0)
    dithered = HALF - fraction + simd.scale(jitter, rule.dither)
    return simd.where(alone, dithered, gap + quantiser.need(fraction, jitter, rule.safeguards))


@inline
def _keep(tile: Array, at: int, values: Vec, bound: int, tint: Vec) -> None:
    """Values are stored doubled, for `gather`."""
    simd.store(tile, at, (simd.clamp(values, -bound, bound) << 1) & tint)


# numba drops a branch on `argument is None` as it compiles, so each option is a function's argument.


@inline
def _lift(plane: Array | None, details: Array, here: int, gain: int) -> Vec:
    """Detail goes into the threshold, where it cannot change the mean tone."""
    return simd.splat(0) if plane is None else (simd.load(details, here) - fine_detail.ZERO) * gain


@inline
def _gathered(rule: Clash | None, clashes: Array, at: int) -> Vec:
    return simd.splat(0) if rule is None else gather(clashes, at, rule.layer.taps, 0)


@inline
def _push(rule: Clash | None, darker: Vec, clash: Vec) -> Vec:
    if rule is None:
        return simd.splat(0)
    product = simd.scale(darker << 2, clash << 1)  # Out of CLASH_ONE.
    return simd.clamp(simd.scale(product, rule.gain), -PUSH >> 4, PUSH >> 4) << 4


@inline
def _keep_clash(
    rule: Clash | None, tile: Array, at: int, clash: Vec, darker: Vec, miss: Vec, tint: Vec
) -> None:
    if rule is not None:
        _keep(tile, at, clash + simd.scale(darker << 2, miss << 2), rule.bound, tint)


@inline
def _lost(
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
    _keep(misses, at, miss, BOUND, tint)
    _keep(drifts, at, drift + ((lost + 4) >> 3), BOUND, tint)
    return lost


@inline
def _each_layer(
    act: Callable[[Layer, Array, Band, int], None],
    errors: Layer,
    clash: Clash | None,
    model: DotModel | None,
    tiles: tuple[Array, ...],
    band: Band,
    start: int,
) -> None:
    act(errors, tiles[0], band, start)
    if clash is not None:
        act(clash.layer, tiles[1], band, start)
    if model is not None:
        act(model.misses, tiles[2], band, start)
        act(model.drifts, tiles[3], band, start)


@inline
def _begin(layer: Layer, tile: Array, band: Band, start: int) -> None:
    simd.clear(tile)


@inline
def _silence(layer: Layer, tile: Array, band: Band, start: int) -> None:
    simd.clear(tile[wavefront.error_at(0, -LANES) :])


@inline
def _receive(layer: Layer, tile: Array, band: Band, start: int) -> None:
    wavefront.receive(layer.carry, band, start, tile)


@inline
def _pass_on(layer: Layer, tile: Array, band: Band, start: int) -> None:
    wavefront.pass_on(tile, band, start, layer.carry)
