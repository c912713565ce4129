"""Screening against a threshold array: no error, and so no row held back."""

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel
from rasterflow.kernels.simd import LANES
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.diffusion import quantiser
from rasterflow.screens.diffusion.quantiser import ONE, Scale
from rasterflow.strips import Array, read_only


class Ordered(Screen):
    """An ordered dither: a pixel steps up where its fraction of a step is above the threshold.

    `thresholds`, from 0 to ONE - 1, tile the page, with `origin` (row, column) on its first pixel.
    """

    def __init__(self, thresholds: Array, plate: Plate, origin: tuple[int, int] = (0, 0)) -> None:
        super().__init__(plate)
        period = thresholds.shape[1] * -(-LANES // thresholds.shape[1])
        self._thresholds = np.take(thresholds.astype(np.int16), range(period + LANES), axis=1, mode="wrap")
        self._row, self._column = origin[0], origin[1] % period

    def screen(self, top: int, levels: Array) -> None:
        def work(start: int, stop: int) -> None:
            ink, origin = (
                read_only(self.window(top + start, stop - start)),
                (self._row + top + start, self._column),
            )
            _compare(ink, Scale.of(ink, self.plate.levels), self._thresholds, origin, levels[start:stop])

        self.plate.workers.split(work, len(levels), least=64)


def by_rank(values: Array) -> Array:
    """Thresholds in the order of `values`, evenly spread, so that every tone is true."""
    ranks = np.empty(values.size, np.int64)
    ranks[np.argsort(values, axis=None, kind="stable")] = np.arange(values.size)
    return ((2 * ranks + 1) * ONE // (2 * values.size)).reshape(values.shape)


@bare_kernel
def _compare(ink: Array, scale: Scale, thresholds: Array, origin: tuple[int, int], levels: Array) -> None:
    width, pitch = ink.shape[1], thresholds.shape[1]
    for y in range(len(ink)):
        row, column = (origin[0] + y) % len(thresholds), origin[1]
        for x in range(0, width, LANES):
            at, whole, inside = y * width + x, x + LANES <= width, simd.lane_numbers() < width - x
            samples = simd.load(ink, at) if whole else simd.load_where(ink, at, inside)
            base, fraction = quantiser.split(samples, scale)
            chosen = base - (fraction > simd.load(thresholds, row * pitch + column))
            if whole:
                simd.store(levels, at, chosen)
            else:
                simd.store_where(levels, at, chosen, inside)
            column += LANES
            if column >= pitch - LANES:
                column -= pitch - LANES
