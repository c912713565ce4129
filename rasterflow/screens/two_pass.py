"""Isotropic error diffusion.

Jagmohan, Sehgal and Ahuja, "Isotropic error diffusion halftoning". A fine pass in one direction and a coarse
pass in the other cancel each other's phase. The paper's last pass runs backward, which cannot stream, so
the directions are swapped: the fine pass runs up, in windows at fixed rows of the page, and the coarse
pass runs down. That is the paper's algorithm on the turned page, and exact for a window as tall as it.
"""

from dataclasses import replace

import numpy as np

from rasterflow import simd
from rasterflow.jit import bare_kernel
from rasterflow.screens import masks, options, quantiser
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.diffusion import Diffuser, Planes
from rasterflow.screens.quantiser import Safeguards, Scale
from rasterflow.screens.rows import Rows
from rasterflow.screens.wavefront import BAND, Band
from rasterflow.simd import LANES
from rasterflow.strips import Array

FINE = Safeguards.of(offset=0, least_noise=0.3, most_noise=0.4)
"""Strong noise steers overlapping windows to the same levels, so that they join without a seam."""


class TwoPass(Screen):
    def __init__(self, settings: options.TwoPass, plate: Plate) -> None:
        super().__init__(plate)
        self._settings = settings
        self._taps = masks.parse(settings.mask)
        self._fine = replace(
            plate, levels=settings.intermediate_levels or (5 if settings.mask == "kumar-makur" else 6)
        )
        self._safeguards = None if settings.published else Safeguards.for_mask(self._taps)
        self._coarse = Diffuser(plate, self._taps, self._safeguards, seed=settings.seed)
        self._between = Rows()

    def ready(self, arrived: int) -> int:
        window = self._settings.window
        return (arrived - self._settings.lookahead) // window * window // BAND * BAND

    def screen(self, top: int, levels: Array) -> None:
        stop = top + len(levels)
        for rows in self.plate.workers.map(
            self._fine_pass, range(self._between.end, stop, self._settings.window)
        ):
            self._between.add(rows)

        def work(band: Band, rows: slice) -> None:
            self._coarse.run_band(
                band, Planes(self._between.take(band.top, band.top + band.rows), levels[rows])
            )

        self._coarse.front.sweep(top, len(levels), work)
        self._between.keep_from(stop)

    def _fine_pass(self, top: int) -> Array:
        """The intermediate tones of the window at row `top`. The pass divides every output step."""
        window = self._settings.window
        ink = self.ink.take(top, min(top + window + self._settings.lookahead, self.ink.end))
        scale, turned = Scale.of(ink, self.plate.levels), np.empty(ink.shape, np.uint16)
        levels = np.empty(ink.shape, np.uint8)
        _turned_fractions(ink.ravel(), scale, turned.ravel())
        # Rows count backward from the page's top, so that windows meet the same noise where they overlap.
        Diffuser(self._fine, self._taps, self._safeguards and FINE, seed=self._settings.seed, use=1).run(
            -top - len(ink), turned, levels
        )
        tones = turned[:window]
        _tones(ink[:window].ravel(), scale, levels[-window:].ravel(), self._fine.levels - 1, tones.ravel())
        return tones


@bare_kernel
def _turned_fractions(ink: Array, scale: Scale, turned: Array) -> None:
    """Each tone's fraction of a step as 16-bit ink, in reverse order."""
    for at in range(0, len(ink), LANES):
        _, fraction = quantiser.split(simd.load_span(ink, at), scale)
        simd.store_span(turned, len(ink) - LANES - at, simd.reverse(fraction << 4))


@bare_kernel
def _tones(ink: Array, scale: Scale, turned: Array, fine_top: int, tones: Array) -> None:
    """Put each tone's base together with its fine level, as 16-bit ink."""
    parts = scale.top * fine_top
    whole, rest_per_part = 65535 // parts, -(-256 * (65535 % parts) // parts)
    for at in range(0, len(ink), LANES):
        base, _ = quantiser.split(simd.load_span(ink, at), scale)
        count = base * fine_top + simd.reverse(simd.load_span(turned, len(ink) - LANES - at))
        simd.store_span(tones, at, count * whole + simd.scale_unsigned(count << 8, rest_per_part))


build = TwoPass
