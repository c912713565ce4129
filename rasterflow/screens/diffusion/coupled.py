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
from rasterflow.kernels.simd import LANES
from rasterflow.screens.diffusion import quantiser, terms, wavefront
from rasterflow.screens.diffusion.pinning import hand_over, pin
from rasterflow.screens.diffusion.quantiser import ONE, Scale
from rasterflow.screens.diffusion.taps import gather
from rasterflow.screens.diffusion.terms import CLASH_ONE, Clash, DotModel, Layer, Need
from rasterflow.screens.diffusion.tints import any_tint
from rasterflow.screens.diffusion.wavefront import BAND, ERRORS, STEPS, TILE, Band, Pattern
from rasterflow.strips import Array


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


class Rule(NamedTuple):
    errors: Layer
    need: Need
    noise: Pattern
    detail_gain: int
    darkness: int
    """Out of 32768."""
    handover: Array | None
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
                wavefront.fetch_ahead(planes.ink, band, start, step)
                wavefront.fetch_ahead(planes.detail, band, start, step)
                wavefront.fetch_ahead(planes.levels, band, start, step)
                first_sample, first_error = simd.hidden(step * BAND), simd.hidden(wavefront.error_at(step, 0))
                noise_at = wavefront.pattern_at(rule.noise, band, start + step)
                for lane in range(first, stop, LANES):
                    here, at = first_sample + lane, first_error + lane
                    ink, jitter = simd.load(inks, here), wavefront.pattern_lanes(rule.noise, noise_at + lane)
                    base, fraction = quantiser.split(ink, scale)
                    tone = quantiser.tone(ink, scale)
                    tint = simd.minimum_unsigned(tone, scale.top * ONE - tone) != 0
                    darker = simd.load(beneath, here)
                    arriving = gather(errors, at, rule.errors.taps, 0)
                    clash = terms.gather_clash(rule.clash, clashes, at)
                    excess = arriving - terms.threshold(rule.need, band, errors, at, fraction, jitter)
                    excess += terms.lift(planes.detail, details, here, rule.detail_gain)
                    excess += terms.push(rule.clash, darker, clash)
                    steps = simd.shift_down(excess | (fraction - 1), 15) ^ 1  # Up, unless either is negative.
                    steps = hand_over(rule.handover, noise_at + lane, ink, scale, excess, steps)
                    steps = pin(rule.pins, band, start + step, lane, ink, scale, excess, steps)
                    miss = fraction - (steps << 12)
                    lost = terms.area_lost(
                        rule.dot_model, losses, here, misses, drifts, at, fraction, miss, tint
                    )
                    terms.keep(errors, at, arriving + miss + lost, terms.BOUND, tint)
                    terms.keep_clash(rule.clash, clashes, at, clash, darker, miss, tint)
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
        left = start - band.lag * lane  # Of the first of these lanes; the others lie further back.
        found |= any_tint(tinted, lane, left - band.lag * (LANES - 1), left + STEPS)
    return found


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
