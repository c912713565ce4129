"""What inks look like together on the medium."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageColor

from rasterflow.strips import Array

_TINTED_GROUND = (150, 162, 176)
"""Stands for clear or coloured media, wherever an ink would not show on white."""

_GAMMA = 2.2
_BAND = 64


class Palette:
    """White inks cover the medium, and the others filter the light that comes back from it."""

    def __init__(self, colors: Sequence[str]) -> None:
        """`colors` is the sRGB colour of each solid ink on white."""
        self._colors = np.array([ImageColor.getrgb(color)[:3] for color in colors]) / 255
        self._white = self._colors.min(axis=1) > 0.92
        self._ground = np.array(_TINTED_GROUND) / 255 if self._white.any() else np.ones(3)

    def mix(
        self, planes: Sequence[Array], *, areas: bool, curves: Sequence[Array] | None = None
    ) -> Image.Image:
        """The picture of one uint8 plane per ink. `curves` turn each of the 256 values into a share, 0..1.

        With `areas`, a share is the area under ink, and light is averaged. Otherwise it is a tone value,
        and sRGB is averaged, which allows for about the dot gain that artwork is made for.
        """
        power = _GAMMA if areas else 1
        shares = [np.linspace(0, 1, 256)] * len(planes) if curves is None else curves
        layers = []
        for plane, share, color, white in zip(planes, shares, self._colors, self._white, strict=True):
            solid = color / self._ground if white else color
            factors = (1 + share[:, None] * (solid**power - 1)) ** (1 / power)
            layers.append((white, plane, factors.astype(np.float32)))
        layers.sort(key=lambda layer: not layer[0])
        picture = np.empty((*planes[0].shape, 3), np.uint8)
        for top in range(0, len(picture), _BAND):
            band = picture[top : top + _BAND]
            light = np.full(band.shape, 255 * self._ground, np.float32)
            for white, plane, factors in layers:
                light *= factors.take(plane[top : top + _BAND], axis=0)
                if white:
                    np.minimum(light, 255, out=light)
            band[:] = light + 0.5
        return Image.fromarray(picture)
