"""The wavefront that the diffusion kernels share.

Error is gathered from neighbours, not scattered to them. Each row of a band runs `lag` pixels behind the
row above, so that at any step the pixels of all its rows are independent: a row is a lane. The band
is crossed a tile at a time. A tile holds STEPS steps, each as BAND lanes side by side:

    tile[step * BAND + lane]  is pixel  (lane, start + step - lag * lane)

The errors of a band's last rows go to the next band through `carry`. That band may run on another
thread, a little way behind. Pixels off the page have no error.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rasterflow import simd
from rasterflow.jit import inline
from rasterflow.screens import noise
from rasterflow.screens.base import Plate
from rasterflow.screens.masks import REACH, Tap
from rasterflow.screens.taps import Taps
from rasterflow.simd import LANES, Vec
from rasterflow.strips import Array

BAND = 64
STEPS = LANES
TILE = STEPS * BAND

# The error tile has room before each step for the rows above the band, and past steps before its first.
PITCH = LANES + BAND
HISTORY = REACH * (REACH + 3)
ERRORS = (HISTORY + STEPS) * PITCH

_MARGIN = (REACH + 2) * (BAND + REACH) + 4 * STEPS  # How far off the page a lane can be.
_NOISE_PITCH = noise.SIZE + BAND
_DONE = 2**62
_APART = 16  # Progress counters keep to their own cache lines.


class Band(NamedTuple):
    """One band's place on the page and among the other bands."""

    top: int
    rows: int
    width: int
    lag: int
    depth: int
    """How many rows up the masks reach."""
    history: int
    """How many steps back they reach."""
    progress: Array
    """How far each band of this push has come."""
    counter: int
    """This band's place in `progress`."""


class Front:
    """The wavefront of one ink, on its way down the page."""

    def __init__(self, plate: Plate, taps: Sequence[Tap]) -> None:
        self.plate = plate
        # One step more than the mask needs: a processor is slow to reread, a lane over, what it just wrote.
        self.lag = max([1, *(-((tap.right - 2) // tap.down) for tap in taps if tap.down)])
        self.depth = max(tap.down for tap in taps)
        self.history = max(tap.right + self.lag * tap.down for tap in taps)

    def taps(self, taps: Sequence[Tap]) -> Taps:
        return Taps.of(taps, down=self.lag * PITCH + 1, right=PITCH)

    def carry(self) -> Array:
        """The errors above the page: none."""
        return np.zeros((self.depth, self.plate.width + 2 * _MARGIN), np.int16)

    def sweep(self, top: int, rows: int, work: Callable[[Band, slice], object]) -> None:
        """Call `work(band, its rows counted from top)` for each band, on as many threads as are free."""
        firsts = range(0, rows, BAND)
        progress = np.full((len(firsts) + 1) * _APART, -_DONE, np.int64)
        progress[0] = _DONE

        def run(first: int) -> None:
            count, counter = min(BAND, rows - first), (first // BAND + 1) * _APART
            shape = (top + first, count, self.plate.width, self.lag, self.depth, self.history)
            work(Band(*shape, progress, counter), slice(first, first + count))

        self.plate.workers.map(run, firsts, on_failure=lambda: progress.fill(_DONE))


def read_only(rows: Array) -> Array:
    """A view that numba sees as one type, whether or not the rows can be written."""
    view = rows.view()
    view.flags.writeable = False
    return view


class Pattern(NamedTuple):
    """Tiles that repeat over the page, skewed so that the lanes of a step lie side by side."""

    tiles: Array
    row: int
    column: int


def skew_pattern(tiles: Array, lag: int) -> Array:
    """Arrange (..., SIZE, SIZE) tiles for `pattern_at`."""
    rows = np.arange(_NOISE_PITCH)
    columns = np.arange(noise.SIZE)[:, None] - lag * rows
    flat = tiles.reshape(-1, noise.SIZE**2)
    return np.take(flat, rows % noise.SIZE * noise.SIZE + columns % noise.SIZE, axis=1).reshape(len(flat), -1)


@lru_cache(maxsize=8)
def skewed_noise(lag: int) -> Array:
    return skew_pattern(noise.signed(), lag)


@inline
def pattern_at(pattern: Pattern, band: Band, step: int) -> int:
    """Where in each of the pattern's tiles the lanes of a step begin."""
    row = (band.top + pattern.row) & (noise.SIZE - 1)
    return ((step + pattern.column + band.lag * row) & (noise.SIZE - 1)) * _NOISE_PITCH + row


@inline
def starts(band: Band) -> range:
    """The first step of each tile. The band begins early, to take in the errors of the rows above."""
    return range(
        -((band.lag * band.depth + STEPS - 1) & -STEPS), band.width + band.lag * (band.rows - 1), STEPS
    )


@inline
def on_page(band: Band, step: int, lane: int) -> Vec:
    """Which lanes from `lane` on are between the page's edges."""
    behind = (simd.lane_numbers() + lane) * band.lag
    return (behind <= min(step, 32767)) & (behind > max(step - band.width, -1))


@inline
def at_edge(band: Band, start: int) -> bool:
    """Whether any lane of a tile is off the page."""
    return start < band.lag * BAND or start + STEPS > band.width


@inline
def _whole(band: Band, start: int, lane: int) -> bool:
    """Whether eight lanes are on the page all through a tile."""
    return lane + 8 <= band.rows and band.lag * (lane + 7) <= start <= band.width + band.lag * lane - STEPS


@inline
def skew(plane: Array | None, band: Band, start: int, tile: Array) -> None:
    """Fill a tile from the band's rows, with zeros off the page."""
    if plane is None:
        return
    rows, pitch = simd.scratch(256), band.width - band.lag
    for lane in range(0, BAND, 8):
        if _whole(band, start, lane):
            simd.transpose(plane, lane * pitch + start, pitch, tile, lane, BAND)
            for row in range(lane, lane + 8):
                simd.prefetch(plane, row * pitch + start + 4 * STEPS)
        else:
            _clip(plane, band, start, lane, rows)
            simd.transpose(rows, 0, STEPS, tile, lane, BAND)


@inline
def unskew(tile: Array, band: Band, start: int, plane: Array | None) -> None:
    """Copy the part of a tile that is on the page to the band's rows."""
    if plane is None:
        return
    rows, pitch = simd.scratch(2048), band.width - band.lag
    for step in range(0, STEPS, 8):
        for lane in range(0, BAND, LANES):
            simd.transpose(tile, step * BAND + lane, BAND, rows, lane * STEPS + step, STEPS)
    for lane in range(0, BAND, 8):
        if _whole(band, start, lane):
            for row in range(lane, lane + 8):
                simd.store(plane, row * pitch + start, simd.load(rows, row * STEPS))
                simd.prefetch(plane, row * pitch + start + 4 * STEPS)
        else:
            for row in range(lane, min(lane + 8, band.rows)):
                left = start - band.lag * row
                for x in range(max(left, 0), min(left + STEPS, band.width)):
                    plane[np.uintp(row), np.uintp(x)] = rows[np.uintp(row * STEPS + x - left)]


@inline
def _clip(plane: Array, band: Band, start: int, lane: int, rows: Array) -> None:
    """Copy what eight lanes cover in a tile to `rows`, with zeros off the page."""
    for row in range(8):
        left = start - band.lag * (lane + row)
        simd.store(rows, row * STEPS, simd.splat(0))
        if lane + row < band.rows:
            for x in range(max(left, 0), min(left + STEPS, band.width)):
                rows[np.uintp(row * STEPS + x - left)] = plane[np.uintp(lane + row), np.uintp(x)]


@inline
def error_at(step: int, lane: int) -> int:
    """Where the error tile keeps a lane's error at a step of this tile."""
    return (HISTORY + step) * PITCH + LANES + lane


@inline
def wait(band: Band, start: int) -> None:
    """Wait until the band above has passed on all the errors that this tile needs."""
    while simd.observe(band.progress, band.counter - _APART) < start + STEPS + band.lag * (BAND + band.depth):
        simd.give_way()


@inline
def receive(carry: Array, band: Band, start: int, errors: Array) -> None:
    """Put the errors of the rows above the band beside lane 0."""
    for up in range(1, band.depth + 1):
        for step in range(STEPS):
            x = _MARGIN + start + step + band.lag * up
            errors[np.uintp(error_at(step, -up))] = carry[np.uintp(up - 1), np.uintp(x)]


@inline
def pass_on(errors: Array, band: Band, start: int, carry: Array) -> None:
    """Save the errors of the band's last rows, and keep the tile's last steps as the next one's past."""
    for up in range(1, band.depth + 1):
        for step in range(STEPS):
            x = _MARGIN + start + step - band.lag * (band.rows - up)
            carry[np.uintp(up - 1), np.uintp(x)] = errors[np.uintp(error_at(step, band.rows - up))]
    for at in range((HISTORY - band.history) * PITCH, HISTORY * PITCH, LANES):
        simd.store(errors, at, simd.load(errors, at + STEPS * PITCH))


@inline
def announce(band: Band, start: int) -> None:
    """Tell the band below that this tile is done."""
    last = start + STEPS >= band.width + band.lag * (band.rows - 1)
    simd.publish(band.progress, band.counter, _DONE if last else start + STEPS)
