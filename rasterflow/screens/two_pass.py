"""Isotropic error diffusion.

Jagmohan, Sehgal and Ahuja, "Isotropic error diffusion halftoning". A fine pass in one direction and a coarse
pass in the other cancel each other's phase. The paper's last pass runs backward, which cannot stream, so
the directions are swapped: the fine pass runs up, in windows at fixed rows of the page, and the coarse
pass runs down. That is the paper's algorithm on the turned page, and exact for a window as tall as it.
"""

from dataclasses import replace

import numpy as np

from rasterflow.jit import kernel
from rasterflow.screens import masks, options
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.diffusion import Diffuser
from rasterflow.screens.quantiser import Safeguards
from rasterflow.screens.rows import Rows
from rasterflow.screens.wavefront import BAND, read_only
from rasterflow.strips import Array


class TwoPass(Screen):
    def __init__(self, settings: options.TwoPass, plate: Plate) -> None:
        super().__init__(plate)
        self._settings = settings
        self._taps = masks.parse(settings.mask)
        between = settings.intermediate_levels or (5 if settings.mask == "kumar-makur" else 6)
        self._fine = replace(plate, levels=(plate.levels - 1) * (between - 1) + 1)
        self._safeguards = None if settings.published else Safeguards.for_mask(self._taps)
        self._coarse = Diffuser(plate, self._taps, self._safeguards, seed=settings.seed)
        self._ink, self._between = Rows(), Rows()
        self._done = 0

    def push(self, ink: Array) -> Array:
        self._ink.add(ink)
        self._go_up(self._ink.end - self._settings.window - self._settings.lookahead + 1)
        return self._go_down(self._between.end // BAND * BAND)

    def finish(self) -> Array:
        self._go_up(self._ink.end)
        return self._go_down(self._between.end)

    def _go_up(self, stop: int) -> None:
        """Run the fine pass on the windows that begin above row `stop`."""
        tops = range(self._between.end, stop, self._settings.window)
        for rows in self.plate.workers.map(self._window, tops):
            self._between.add(rows)
        self._ink.keep_from(self._between.end)

    def _window(self, top: int) -> Array:
        window = self._settings.window
        ink = self._ink.take(top, min(top + window + self._settings.lookahead, self._ink.end))
        turned = np.empty_like(ink)
        _turn(read_only(ink).ravel(), 1, 0, turned.ravel())
        fine = Diffuser(self._fine, self._taps, self._safeguards, seed=self._settings.seed, use=1)
        levels = fine.run(top, turned)[-window:]
        tones = np.empty(levels.shape, np.uint16)
        _turn(read_only(levels).ravel(), -(-(65535 << 8) // (self._fine.levels - 1)), 8, tones.ravel())
        return tones

    def _go_down(self, stop: int) -> Array:
        if stop == self._done:
            return self.no_rows()
        levels = self._coarse.run(self._done, self._between.take(self._done, stop))
        self._done = stop
        self._between.keep_from(stop)
        return levels


@kernel
def _turn(samples: Array, factor: int, shift: int, turned: Array) -> None:
    """Reverse the samples, and scale them by `factor >> shift`."""
    last = np.uintp(len(samples) - 1)
    for at in range(np.uintp(len(samples))):
        turned[at] = np.uint32(samples[last - at] * np.uint32(factor)) >> np.uint32(shift & 31)


build = TwoPass
