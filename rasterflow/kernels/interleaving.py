"""Conversion between interleaved pixels, (rows, width, channels), and the planes of a strip."""

import numpy as np

from rasterflow.kernels.jit import inline, kernel
from rasterflow.kernels.workers import Workers
from rasterflow.strips import Array, read_only


def separate(pixels: Array, workers: Workers) -> Array:
    if pixels.shape[2] == 1:
        return pixels.transpose(2, 0, 1)
    planes = np.empty((pixels.shape[2], *pixels.shape[:2]), pixels.dtype)
    workers.split(lambda start, stop: deinterleave(pixels[start:stop], planes, start), len(pixels))
    return planes


def deinterleave(pixels: Array, strip: Array, top: int) -> None:
    """Copy `pixels` to the planes of `strip`, from its row `top` on."""
    rows, width, channels = pixels.shape
    if channels > 1 and pixels.flags.c_contiguous and pixels.dtype in (np.uint8, np.uint16):
        _deinterleave(read_only(pixels).ravel(), strip.reshape(channels, -1), top * width)
    else:
        strip[:, top : top + rows] = pixels.transpose(2, 0, 1)


def interleave(planes: Array, pixels: Array, workers: Workers) -> None:
    def work(start: int, stop: int) -> None:
        if len(planes) == 4:
            _interleave_four(pixels[start:stop].ravel(), *(plane[start:stop].ravel() for plane in planes))
        else:
            for ink, plane in enumerate(planes):
                pixels[start:stop, :, ink] = plane[start:stop]

    workers.split(work, len(pixels))


@kernel
def _deinterleave(samples: Array, planes: Array, start: int) -> None:
    # Only a loop whose stride is a constant vectorises.
    channels = planes.shape[0]
    if channels == 4:
        _split_four(samples, planes[0, start:], planes[1, start:], planes[2, start:], planes[3, start:])
    elif channels == 3:
        _split_three(samples, planes[0, start:], planes[1, start:], planes[2, start:])
    else:
        for channel in range(channels):
            _pick(samples[channel:], planes[channel, start:], samples.size // channels, channels)


@inline
def _split_four(samples: Array, first: Array, second: Array, third: Array, fourth: Array) -> None:
    for x in range(samples.size // 4):
        first[x] = samples[4 * x]
        second[x] = samples[4 * x + 1]
        third[x] = samples[4 * x + 2]
        fourth[x] = samples[4 * x + 3]


@inline
def _split_three(samples: Array, first: Array, second: Array, third: Array) -> None:
    for x in range(samples.size // 3):
        first[x] = samples[3 * x]
        second[x] = samples[3 * x + 1]
        third[x] = samples[3 * x + 2]


@inline
def _pick(samples: Array, plane: Array, count: int, stride: int) -> None:
    for x in range(count):
        plane[x] = samples[np.uint64(stride * x)]


@kernel
def _interleave_four(pixels: Array, a: Array, b: Array, c: Array, d: Array) -> None:
    for x in range(len(a)):
        pixels[4 * x], pixels[4 * x + 1], pixels[4 * x + 2], pixels[4 * x + 3] = a[x], b[x], c[x], d[x]
