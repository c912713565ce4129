"""Separable resampling in integers, with four taps an axis.

An axis is enlarged by the chosen filter, and reduced by averaging over the area of each new pixel. Four
taps cover a reduction by up to three, so a greater one is made in several passes. The weights of a pixel
sum to exactly one, and the cubic (Catmull-Rom) is held between its two middle samples: a flat stays flat up
to its edge, and nothing rings into paper or a solid.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from numba import int32, uint64

from rasterflow.jit import inline, kernel
from rasterflow.layout.window import BUDGET, Window
from rasterflow.strips import Array, Strip, Strips
from rasterflow.workers import Workers

Filter = Literal["cubic", "linear", "nearest"]

_BITS = 14
_HALF = 1 << (_BITS - 1)
_PAD = 2
"""How far before the first sample a pixel's taps can begin."""


class Taps(NamedTuple):
    """How each new pixel of an axis is made from four old ones in a row, the edges repeated."""

    first: Array
    """(pixels,) uint32: the first of the four, plus `_PAD`."""
    weights: Array
    """(4, pixels) int16."""
    slack: int
    """How far a result may lie outside its two middle samples."""


def taps(old: int, new: int, filter: Filter, start: int, stop: int) -> Taps:
    """The taps of pixels `start` to `stop` where `old` pixels become `new`."""
    pixel = np.arange(start, stop, dtype=np.int64)
    if filter == "nearest":
        first = (2 * pixel + 1) * old // (2 * new) - 1
        sums = np.array([0.0, 1.0, 1.0])[:, None] + 0 * pixel
    elif new < old:
        first = pixel * old // new
        sums = np.minimum(((first + np.array([1, 2, 3])[:, None]) * new - pixel * old) / old, 1)
    else:
        before, rest = np.divmod((2 * pixel + 1) * old - new, 2 * new)
        first, t = before - 1, rest / (2 * new)
        if filter == "linear":
            sums = np.array([0 * t, 1 - t, 1 + 0 * t])
        else:
            outer = t * (1 - t) / 2
            sums = np.array([-outer * (1 - t), 1 - t + outer * (1 - 2 * t), 1 + outer * t])
    # Rounding the running sums, not the weights, makes the weights add up exactly.
    weights = np.diff(np.rint(sums * (1 << _BITS)), axis=0, prepend=0, append=1 << _BITS)
    slack = 0xFFFF if new < old else 0
    return Taps((first + _PAD).astype(np.uint32), np.ascontiguousarray(weights, np.int16), slack)


def resample(
    strips: Strips, old: tuple[int, int], new: tuple[int, int], filter: Filter, rows: int, workers: Workers
) -> Strips:
    """Scale a page from the width and height `old` to `new`, in strips of at most `rows` rows."""
    while old != new:
        step = new
        if filter != "nearest" and (old[0] > 3 * new[0] or old[1] > 3 * new[1]):
            step = _towards(old[0], new[0]), _towards(old[1], new[1])
        strips, old = _pass(strips, old, step, filter, rows, workers), step
    return strips


def _towards(old: int, new: int) -> int:
    """The size after one of the early passes of a great reduction, which leave enlarging to the last."""
    return math.ceil(old / 2) if old > 3 * new else old


def _pass(
    strips: Strips, old: tuple[int, int], new: tuple[int, int], filter: Filter, rows: int, workers: Workers
) -> Strips:
    across = None if old[0] == new[0] else taps(old[0], new[0], filter, 0, new[0])
    if new[1] < old[1]:
        rows = max(1, min(rows, BUDGET // 4 // max(old[0], new[0])) * new[1] // old[1])
    window = Window(strips)
    for top in range(0, new[1], rows):
        bottom = min(top + rows, new[1])
        if old[1] == new[1]:
            yield _scale_across(window.rows(top, bottom), across, workers)
            continue
        down = taps(old[1], new[1], filter, top, bottom)
        sources = np.clip(down.first.astype(np.int64) - _PAD + np.arange(4)[:, None], 0, old[1] - 1)
        start = int(sources[0, 0])
        strip = window.rows(start, int(sources[-1, -1]) + 1)
        # Scaling across costs more a sample, so it is done on whichever side has fewer rows.
        if new[1] < old[1]:
            yield _scale_across(_scale_down(strip, sources - start, down, workers), across, workers)
        else:
            yield _scale_down(_scale_across(strip, across, workers), sources - start, down, workers)
    window.finish()


def _scale_across(strip: Strip, across: Taps | None, workers: Workers) -> Strip:
    if across is None:
        return strip
    planes, rows, old = strip.shape
    new = len(across.first)
    out = np.empty((planes, rows, new), strip.dtype)
    lines, scaled = strip.reshape(-1, old), out.reshape(-1, new)
    word = np.dtype(f"u{4 * strip.itemsize}")

    def work(start: int, stop: int) -> None:
        padded = np.empty(old + 2 * _PAD + 1, strip.dtype)
        fours = np.ndarray(old + _PAD, word, padded, strides=(strip.itemsize,))
        picked = np.empty(new, word)
        _across(
            lines[start:stop], scaled[start:stop], across, padded, fours, picked, picked.view(strip.dtype)
        )

    workers.split(work, len(lines), least=4)
    return out


def _scale_down(strip: Strip, sources: Array, down: Taps, workers: Workers) -> Strip:
    planes, _, width = strip.shape
    rows = len(down.first)
    out = np.empty((planes, rows, width), strip.dtype)
    workers.split(lambda start, stop: _down(strip, out, sources, down, start, stop), planes * rows)
    return out


@inline
def _mix(a: int, b: int, c: int, d: int, weights: tuple[int, int, int, int], half: int, slack: int) -> int:
    total = int32(
        int32(a) * weights[0] + int32(b) * weights[1] + int32(c) * weights[2] + int32(d) * weights[3]
    )
    value = int32(int32(total + half) >> int32(_BITS))
    least, most = int32(int32(min(b, c)) - int32(slack)), int32(int32(max(b, c)) + int32(slack))
    mixed: int = min(max(value, least), most)
    return mixed


@kernel
def _across(
    lines: Array, out: Array, across: Taps, padded: Array, fours: Array, picked: Array, samples: Array
) -> None:
    """`fours` views each run of four samples in `padded` as one word, and `samples` views `picked`.

    Picking a pixel's taps is then one load, and is all that does not vectorise.
    """
    first, weights, slack = across
    old, new = lines.shape[1], out.shape[1]
    w0, w1, w2, w3 = weights[0], weights[1], weights[2], weights[3]
    for y in range(len(lines)):
        line, scaled = lines[y], out[y]
        for x in range(_PAD + 1):
            padded[x], padded[old + _PAD + x] = line[0], line[old - 1]
        for x in range(uint64(old)):
            padded[x + uint64(_PAD)] = line[x]
        for x in range(uint64(new)):
            picked[x] = fours[first[x]]
        for x in range(uint64(new)):
            at = x * uint64(4)
            a, b, c, d = (
                samples[at],
                samples[at + uint64(1)],
                samples[at + uint64(2)],
                samples[at + uint64(3)],
            )
            # Halves round down here and up in `_down`, so that the page's tone is not biased.
            scaled[x] = _mix(a, b, c, d, (w0[x], w1[x], w2[x], w3[x]), _HALF - 1, slack)


@kernel
def _down(strip: Array, out: Array, sources: Array, down: Taps, start: int, stop: int) -> None:
    """Make lines `start` to `stop` of `out`, counted through all its planes."""
    _, rows, width = out.shape
    for line in range(start, stop):
        plane, y = strip[line // rows], line % rows
        a, b, c, d = plane[sources[0, y]], plane[sources[1, y]], plane[sources[2, y]], plane[sources[3, y]]
        weights = down.weights[0, y], down.weights[1, y], down.weights[2, y], down.weights[3, y]
        scaled = out[line // rows, y]
        for x in range(uint64(width)):
            scaled[x] = _mix(a[x], b[x], c[x], d[x], weights, _HALF, down.slack)
