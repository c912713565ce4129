"""From density, XYZ or Lab to the share of light that comes back, where an ink absorbs the most."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from rasterflow.calibration.columns import DENSITIES, key
from rasterflow.strips import Array

Reading: TypeAlias = dict[str, float]
"""The values of one patch, by the role of their column."""

_RED = "X - 0.55 Z"
"""X also sees blue, which cyan lets through. Without that part, it gives the tone of a red filter."""

_BANDS = {
    "cyan": ("red", _RED, "X"),
    "magenta": ("green", "Y"),
    "yellow": ("blue", "Z"),
    "black": ("visual", "Y"),
}
_DARKEST = 1e-7


class Scale(NamedTuple):
    band: str
    """One of `DENSITIES`, or X, Y, Z or `_RED`."""
    needs: Sequence[str]

    @property
    def name(self) -> str:
        if self.band in DENSITIES:
            return "density" if self.band == "density" else f"{self.band} density"
        return f"{self.band} from Lab" if "L" in self.needs else self.band

    def fits(self, reading: Reading) -> bool:
        return all(role in reading for role in self.needs)

    def reflectances(self, readings: Sequence[Reading]) -> Array:
        """One for each of the `readings` that fits."""
        values = {role: np.array([one[role] for one in filter(self.fits, readings)]) for role in self.needs}
        if self.band in DENSITIES:
            return np.asarray(10.0 ** -values[self.band])
        if self.band == _RED:
            x = _tristimulus(values, "X")
            red = x - 0.55 * _tristimulus(values, "Z")
            # That can be negative. Tone does not change with scale and offset, so it takes those of X.
            return np.asarray(np.interp(red, (red.min(), red.max()), (x.min(), x.max())))
        return _tristimulus(values, self.band)


def _tristimulus(values: dict[str, Array], band: str) -> Array:
    """Where white has a Y of 1. Lab is taken to be for D50."""
    if band in values:
        return np.maximum(values[band] / 100, _DARKEST)
    root, white = (values["L"] + 16) / 116, 1.0
    if band == "X":
        root, white = root + values["a"] / 500, 0.9642
    elif band == "Z":
        root, white = root - values["b"] / 200, 0.8249
    return np.asarray(white * np.where(root > 6 / 29, root**3, 108 / 841 * (root - 4 / 29))).clip(_DARKEST)


_SCALES = (
    *(Scale(band, [band]) for band in DENSITIES),
    *(Scale(band, needs) for band, needs in ((_RED, "XZ"), ("Y", "Y"), ("X", "X"), ("Z", "Z"))),
    *(Scale(band, needs) for band, needs in ((_RED, "Lab"), ("Y", "L"), ("X", "La"), ("Z", "Lb"))),
)


def choose_scale(ink: str, readings: Sequence[Reading]) -> Scale | None:
    """The scale for the `readings` of a wedge, among those that most of them have.

    A process ink, or a light one, has its usual band. Any other gets the one of the greatest contrast.
    """
    counts = [sum(map(scale.fits, readings)) for scale in _SCALES]
    scales = [scale for scale, count in zip(_SCALES, counts, strict=True) if count > max(counts) / 2]
    usual = ("density", *next((bands for word, bands in _BANDS.items() if word in key(ink)), ()))

    def contrast(scale: Scale) -> float:
        return 0 if scale.band == _RED else float(np.ptp(np.log(scale.reflectances(readings))))

    return next((scale for scale in scales if scale.band in usual), max(scales, key=contrast, default=None))
