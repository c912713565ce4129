"""Filters on rows of ink or error, which run ahead of a diffusion."""

from collections.abc import Sequence

import numpy as np

from rasterflow import simd
from rasterflow.jit import bare_kernel
from rasterflow.screens.masks import REACH, Tap
from rasterflow.screens.rows import widen
from rasterflow.screens.taps import Taps, gather
from rasterflow.simd import LANES
from rasterflow.strips import Array

DETAIL = 8192
"""What `detail` gives for the whole range of ink."""


def spread(errors: Array, taps: Sequence[Tap], rows: int) -> Array:
    """What the first `rows` rows get of `errors` through taps that point up or left. Past them is none."""
    width = errors.shape[1]
    padded = np.empty((rows + max(-tap.down for tap in taps), width + 2 * REACH + LANES), np.int16)
    padded[:, :REACH] = padded[:, REACH + width :] = padded[len(errors) :] = 0
    np.add(errors, errors, out=padded[: len(errors), REACH : REACH + width])
    return _filtered(padded, 0, (rows, width), taps, centred=False)


def detail(window: Array, above: int, rows: int, taps: Sequence[Tap]) -> Array:
    """The weighted sum of each neighbour less the pixel itself, for `rows` rows from row `above` on."""
    padded = np.pad(widen(window) >> 2, ((0, 0), (REACH, REACH + LANES)), "edge").view(np.int16)
    return _filtered(padded, above, (rows, window.shape[1]), taps, centred=True)


def _filtered(
    padded: Array, above: int, shape: tuple[int, int], taps: Sequence[Tap], *, centred: bool
) -> Array:
    pitch = padded.shape[1]
    result = np.empty(shape[0] * shape[1] + LANES, np.int16)[:-LANES].reshape(shape)
    _filter(
        padded, above * pitch + REACH, Taps.of(taps, down=pitch, right=1), -1 if centred else None, result
    )
    return result


@bare_kernel
def _filter(padded: Array, first: int, taps: Taps, centred: int | None, result: Array) -> None:
    """A row's last vector runs over into the next row, which is written later, or into the slack."""
    rows, width = result.shape
    for y in range(rows):
        for x in range(0, width, LANES):
            at = first + y * padded.shape[1] + x
            less = simd.splat(0) if centred is None else simd.load(padded, at)
            simd.store(result, y * width + x, gather(padded, at, taps, less))
