"""Between the (rows, width, inks) arrays of the public interface and the planes that screens work on."""

import numpy as np

from rasterflow.jit import kernel
from rasterflow.screens.rows import read_only
from rasterflow.strips import Array
from rasterflow.workers import Workers


def separate(pixels: Array, workers: Workers) -> Array:
    if pixels.shape[2] != 4:
        return np.ascontiguousarray(np.moveaxis(pixels, 2, 0))
    planes = np.empty((4, *pixels.shape[:2]), pixels.dtype)

    def work(start: int, stop: int) -> None:
        _separate_four(
            read_only(pixels[start:stop].ravel()), *(plane[start:stop].ravel() for plane in planes)
        )

    workers.split(work, len(pixels))
    return planes


def interleave(planes: Array, pixels: Array, workers: Workers) -> None:
    def work(start: int, stop: int) -> None:
        if len(planes) == 4:
            _interleave_four(pixels[start:stop].ravel(), *(plane[start:stop].ravel() for plane in planes))
        else:
            for ink, plane in enumerate(planes):
                pixels[start:stop, :, ink] = plane[start:stop]

    workers.split(work, len(pixels))


@kernel
def _separate_four(pixels: Array, a: Array, b: Array, c: Array, d: Array) -> None:
    for x in range(len(a)):
        a[x], b[x], c[x], d[x] = pixels[4 * x], pixels[4 * x + 1], pixels[4 * x + 2], pixels[4 * x + 3]


@kernel
def _interleave_four(pixels: Array, a: Array, b: Array, c: Array, d: Array) -> None:
    for x in range(len(a)):
        pixels[4 * x], pixels[4 * x + 1], pixels[4 * x + 2], pixels[4 * x + 3] = a[x], b[x], c[x], d[x]
