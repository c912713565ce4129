"""Finding the parts of a chart in a scan by their marks, however they lie: skewed, turned or mirrored.

Bullseyes look the same at every angle, so one correlation finds them all. Any four that lie as the corners of
a part do are tried, and it is that part if its code can be read between them.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from rasterflow.calibration.charts.arrangement import BULLSEYE, Part
from rasterflow.strips import Array

_DENSITY = 3.2
"""The pixels per millimetre at which bullseyes are sought."""
_REACH = 9
"""The radius of the template, in those pixels: a bullseye and a little paper."""
_LIKELY, _SURE = 0.55, 0.8
"""Correlations with the template."""
_MOST_MARKS = 48
_LEAST_CONTRAST = 0.03
_LONG_SIDES = 300 * 1.2 ** np.array([0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6, -7, 7, -8, -9])
"""What the long side of a scan may measure, in millimetres, if its resolution is missing or wrong."""
_LARGEST_SEARCH = 12e6
"""In pixels."""
_SCALE_SLACK = 0.3
_CORNER_SLACK = 0.06
"""How far from a rectangle's a corner may be, as a share of its longer side. The feed stretches a print."""
_WRONG_BITS = 1


class Sighting(NamedTuple):
    """A part, and where it is in a scan."""

    part: Part
    homography: Array
    """3 x 3, from millimetres in the part to pixels."""

    @property
    def density(self) -> float:
        """Pixels per millimetre, in the direction that has more."""
        return float(np.linalg.norm(self.homography[:2, :2], 2))

    def sample(self, picture: Array, centres: Array, size: tuple[float, float], count: int) -> Array:
        """The pixels at `count` x `count` points in a rectangle of `size` around each of `centres`."""
        steps = (np.arange(count) + 0.5) / count - 0.5
        grid = np.stack(np.meshgrid(steps * size[0], steps * size[1]), axis=-1)
        mapped = (centres[:, None, None] + grid) @ self.homography[:, :2].T + self.homography[:, 2]
        x, y = np.moveaxis(mapped[..., :2] / mapped[..., 2:], -1, 0).astype(int)
        pixels: Array = picture[y.clip(0, picture.shape[0] - 1), x.clip(0, picture.shape[1] - 1)]
        return pixels


def find_parts(
    picture: Array, density: tuple[float, float] | None, parts: Sequence[Part]
) -> tuple[list[Sighting], int]:
    """Those of `parts` that the (rows, width) `picture` shows, and how many clear bullseyes it has.

    `density` is its pixels per millimetre across and down, as far as that is known.
    """
    guesses = [(side, side) for side in max(picture.shape) / _LONG_SIDES]
    clear = 0
    for across, down in [density, *guesses] if density else guesses:
        size = round(picture.shape[1] * _DENSITY / across), round(picture.shape[0] * _DENSITY / down)
        if min(size) < 4 * _REACH or size[0] * size[1] > _LARGEST_SEARCH:
            continue
        marks, scores = _bullseyes(
            np.asarray(Image.fromarray(picture).resize(size, Image.Resampling.BILINEAR))
        )
        clear = max(clear, int(np.sum(scores > _SURE)))
        to_pixels = np.array(picture.shape[::-1]) / size
        found = (next(_sightings(part, marks, to_pixels, picture), None) for part in parts)
        sightings = [sighting for sighting in found if sighting]
        if sightings or clear >= 4:  # The scale is right, whether or not a code was.
            return sightings, clear
    return [], clear


def _bullseyes(picture: Array) -> tuple[Array, Array]:
    """The peaks of normalised cross-correlation, best first, as x + iy, and their scores."""
    radius = np.hypot(*np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1])
    disc = radius <= _REACH
    dot, gap, ring = (np.clip(_DENSITY * edge - radius + 0.5, 0, 1) for edge in BULLSEYE)
    template = gap - dot - ring
    template = (template - template[disc].mean()) * disc
    padded = np.pad(picture, _REACH, "edge")

    def correlate(image: Array, kernel: Array) -> Array:
        product = np.fft.rfft2(image) * np.fft.rfft2(kernel.astype(np.float32), image.shape)
        return np.fft.irfft2(product, image.shape)[2 * _REACH :, 2 * _REACH :]

    spread = correlate(padded**2, disc) - correlate(padded, disc) ** 2 / disc.sum()
    spread = np.maximum(spread, _LEAST_CONTRAST**2 * disc.sum())
    score = np.pad(correlate(padded, template) / np.sqrt(spread * np.sum(template**2)), 1)

    ys, xs = np.nonzero(score > _LIKELY)
    places, scores = xs + 1j * ys, score[ys, xs]
    marks: list[complex] = []
    peaks = []
    while len(places) and len(marks) < _MOST_MARKS:
        near = np.abs(places - places[scores.argmax()]) < _REACH / 2
        marks.append(np.average(places[near], weights=scores[near] - _LIKELY) - (0.5 + 0.5j))
        peaks.append(scores.max())
        places, scores = places[~near], scores[~near]
    return np.array(marks), np.array(peaks)


def _sightings(part: Part, marks: Array, to_pixels: Array, picture: Array) -> Iterator[Sighting]:
    width, height = part.marks[3] - part.marks[0]
    for left, right in itertools.permutations(marks, 2):
        if abs(abs(right - left) / (width * _DENSITY) - 1) > _SCALE_SLACK:
            continue
        for turn in (1j, -1j):  # The second is a mirror image.
            expected = np.array([left, right]) + (right - left) * turn * height / width
            distances = np.abs(marks - expected[:, None])
            if distances.min(axis=1).max() > _CORNER_SLACK * _DENSITY * max(width, height):
                continue
            corners = np.array([left, right, *marks[distances.argmin(axis=1)]])
            if len(set(corners)) == 4:
                pixels = np.column_stack([corners.real, corners.imag]) * to_pixels
                sighting = Sighting(part, _homography(part.marks, pixels))
                if _bears_its_code(sighting, picture):
                    yield sighting


def _homography(points: Array, images: Array) -> Array:
    """The projective map that takes four (x, y) `points` to their `images`."""
    rows = []
    for (x, y), (u, v) in zip(points, images, strict=True):
        rows += [[x, y, 1, 0, 0, 0, -u * x, -u * y], [0, 0, 0, x, y, 1, -v * x, -v * y]]
    return np.append(np.linalg.lstsq(np.array(rows), images.ravel())[0], 1).reshape(3, 3)


def _bears_its_code(sighting: Sighting, picture: Array) -> bool:
    part = sighting.part
    light = sighting.sample(picture, part.bit_centres, (0.4 * part.bit_width, 2), 5).mean(axis=(1, 2))
    bars = light < (light.min() + light.max()) / 2
    return bool(np.ptp(light) > 3 * _LEAST_CONTRAST and np.sum(bars != part.bits) <= _WRONG_BITS)
