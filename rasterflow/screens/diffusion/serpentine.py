"""Diffusion that scans every other row from the right.

A row cannot start before the one above has ended, so there is no wavefront. What comes from the rows
above is gathered as vectors; only the error that travels along the row is followed a pixel at a time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rasterflow.kernels import simd
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.kernels.simd import LANES, Vec
from rasterflow.screens import noise
from rasterflow.screens.base import Plate
from rasterflow.screens.diffusion import quantiser
from rasterflow.screens.diffusion.quantiser import HALF, ONE, Safeguards, Scale
from rasterflow.screens.diffusion.taps import fixed_weights
from rasterflow.screens.masks import REACH, Tap
from rasterflow.strips import Array, read_only

_RING = REACH + 1


class _State(NamedTuple):
    taps: Array
    """Rows of (down, right, weight, sign to round with), as in `Taps`. Those along the row come first."""
    along: int
    """How many taps lie along the row."""
    errors: Array
    """The doubled errors of the last rows, as a ring, with LANES columns of zeros on each side."""
    lines: Array
    """For the row in hand: its ink, then each pixel's base, fraction, error from above, and need."""
    noise: Array
    noise_row: int


class Serpentine:
    """The serpentine counterpart of `Diffuser`."""

    def __init__(
        self, plate: Plate, taps: Sequence[Tap], safeguards: Safeguards | None, *, seed: int
    ) -> None:
        self._levels, self._safeguards = plate.levels, safeguards
        row, column = noise.origin(plate.index, seed)
        weights = fixed_weights(taps)
        table = [(tap.down, tap.right, weights[i], -1 if i % 2 else 1) for i, tap in enumerate(taps)]
        self._state = _State(
            np.array(table, np.int64),
            sum(tap.down == 0 for tap in taps),
            np.zeros((_RING, plate.width + 3 * LANES), np.int16),
            np.zeros((5, plate.width + LANES), np.int16),
            np.roll(noise.signed(safeguards.gain if safeguards else 0), -column, axis=1),
            row,
        )

    def run(self, top: int, ink: Array, levels: Array) -> None:
        _scan(top, read_only(ink), levels, Scale.of(ink, self._levels), self._safeguards, self._state)


@bare_kernel
def _scan(
    top: int, ink: Array, levels: Array, scale: Scale, safeguards: Safeguards | None, state: _State
) -> None:
    width, lines, taps, errors = ink.shape[1], state.lines, state.taps, state.errors
    for row in range(len(ink)):
        y = top + row
        for column in range(width):
            lines[0, column] = ink[row, column]
        _prepare(y, width, scale, safeguards, state)
        heading, own = 1 - 2 * (y & 1), np.uintp(y % _RING)
        for count in range(width):
            x = np.uintp(width - 1 - count if y & 1 else count)
            base, fraction, arriving = lines[1, x], lines[2, x], np.int64(lines[3, x])
            for tap in range(state.along):
                error = errors[own, np.uintp(LANES + np.intp(x) - heading * taps[tap, 1])]
                arriving += taps[tap, 3] * (error * (taps[tap, 3] * taps[tap, 2]) >> 16)
            if safeguards is None:
                steps = min(max((fraction + arriving + HALF) >> 12, -base), scale.top - base)
            else:
                steps = np.int64((arriving >= lines[4, x]) & (fraction != 0))
            errors[own, x + np.uintp(LANES)] = 2 * (fraction + arriving - steps * ONE)
            levels[row, x] = base + steps


@inline
def _prepare(y: int, width: int, scale: Scale, safeguards: Safeguards | None, state: _State) -> None:
    lines, taps, pitch = state.lines, state.taps, state.lines.shape[1]
    noise_at = (y + state.noise_row) % noise.SIZE * noise.SIZE
    for x in range(0, width, LANES):
        base, fraction = quantiser.split(simd.load(lines, x), scale)
        above: Vec = simd.splat(0)
        for tap in range(state.along, len(taps)):
            source = y - taps[tap, 0]
            right = taps[tap, 1] * (1 - 2 * (source & 1))
            at = source % _RING * state.errors.shape[1] + LANES + x - right
            above += simd.scale(simd.load(state.errors, at), taps[tap, 3] * taps[tap, 2]) * taps[tap, 3]
        simd.store(lines, pitch + x, base)
        simd.store(lines, 2 * pitch + x, fraction)
        simd.store(lines, 3 * pitch + x, above)
        if safeguards is not None:
            jitter = simd.load(state.noise, noise_at + x % noise.SIZE)
            simd.store(lines, 4 * pitch + x, quantiser.need(fraction, jitter, safeguards))
