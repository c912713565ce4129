"""Screening against a threshold array: no error, and so no row held back."""

import numpy as np

from rasterflow import simd
from rasterflow.jit import bare_kernel
from rasterflow.screens import quantiser
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.quantiser import ONE, Scale
from rasterflow.screens.wavefront import read_only
from rasterflow.simd import LANES
from rasterflow.strips import Array


class Ordered(Screen):
    """A pixel steps up where its fraction of a step is above the threshold there.

    `thresholds`, from 0 to ONE - 1, tile the page, with `origin` (row, column) on its first pixel.
    """

    def __init__(self, thresholds: Array, plate: Plate, origin: tuple[int, int] = (0, 0)) -> None:
        super().__init__(plate)
        period = thresholds.shape[1] * -(-LANES // thresholds.shape[1])
        self._thresholds = np.take(thresholds.astype(np.int16), range(period + LANES), axis=1, mode="wrap")
        self._row, self._column = origin[0], origin[1] % period

    def push(self, ink: Array) -> Array:
        levels, scale = np.empty(ink.shape, np.uint8), Scale.of(ink, self.plate.levels)

        def work(start: int, stop: int) -> None:
            origin = self._row + start, self._column
            _compare(read_only(ink[start:stop]), scale, self._thresholds, origin, levels[start:stop])

        self.plate.workers.split(work, len(ink), least=64)
        self._row += len(ink)
        return levels


def by_rank(values: Array) -> Array:
    """Thresholds in the order of `values`, evenly spread, so that every tone is true."""
    ranks = np.empty(values.size, np.int64)
    ranks[np.argsort(values, axis=None, kind="stable")] = np.arange(values.size)
    return ((2 * ranks + 1) * ONE // (2 * values.size)).reshape(values.shape)


@bare_kernel
def _compare(ink: Array, scale: Scale, thresholds: Array, origin: tuple[int, int], levels: Array) -> None:
    width, pitch, tail = ink.shape[1], thresholds.shape[1], simd.scratch(LANES)
    simd.clear(tail)
    for y in range(len(ink)):
        row, column = (origin[0] + y) % len(thresholds), origin[1]
        for x in range(0, width, LANES):
            whole = x + LANES <= width
            if not whole:
                for lane in range(width - x):
                    tail[lane] = ink[y, x + lane]
            samples = simd.load(ink, y * width + x) if whole else simd.load(tail, 0)
            base, fraction = quantiser.split(samples * scale.widen, scale.top)
            chosen = base - (fraction > simd.load(thresholds, row * pitch + column))
            if whole:
                simd.store(levels, y * width + x, chosen)
            else:
                simd.store(tail, 0, chosen)
                for lane in range(width - x):
                    levels[y, x + lane] = tail[lane]
            column += LANES
            if column >= pitch - LANES:
                column -= pitch - LANES
