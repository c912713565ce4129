"""A picture of how a page will look, made from its dots as they pass."""

import io
import os
from collections.abc import Sequence
from typing import BinaryIO

import numpy as np
from PIL import Image

from rasterflow.inks.curves import laid_down
from rasterflow.kernels.workers import SERIAL, Workers
from rasterflow.profile.device import DeviceProfile
from rasterflow.proofs.palette import Palette
from rasterflow.proofs.shrink import Shrinker
from rasterflow.strips import Array, Dots
from rasterflow.writers.delivery.files import write_file


class Proof:
    """The whole page in its true proportions, at most `longest` pixels each way, whatever its size."""

    def __init__(self, profile: DeviceProfile, width: int, height: int, longest: int = 1600) -> None:
        self._profile = profile
        across, along = width / profile.resolution[0], height / profile.resolution[1]
        self._dpi = min(longest / max(across, along), max(profile.resolution))
        self._size = max(1, round(across * self._dpi)), max(1, round(along * self._dpi))
        small = min(self._size[0], width), min(self._size[1], height)
        self._inks = [Shrinker((width, height), small, level_tones(profile, ink)) for ink in profile.inks]

    def add(self, dots: Dots, workers: Workers = SERIAL) -> None:
        """Take the next rows of the page."""
        workers.map(lambda place: self.add_ink(place, dots[place]), range(len(self._inks)))

    def add_ink(self, place: int, levels: Array) -> None:
        """Take the next (rows, width) of one ink, for inks that do not arrive together."""
        self._inks[place].add(levels)

    def picture(self, areas: Sequence[Array] | None = None) -> Image.Image:
        """`areas` gives, for each ink, the share of the medium that is covered at each of 256 tones.

        Without it, the printer is taken to behave as its profile expects.
        """
        curves = areas or [_expected_tones(self._profile, ink) for ink in self._profile.inks]
        planes = [ink.picture for ink in self._inks]
        picture = palette_of(self._profile).mix(planes, areas=areas is not None, curves=curves)
        picture = picture.resize(self._size, Image.Resampling.NEAREST)
        picture.info["dpi"] = self._dpi, self._dpi
        return picture

    def save(self, target: str | os.PathLike[str] | BinaryIO) -> None:
        """Write the picture as a PNG."""
        if isinstance(target, str | os.PathLike):
            write_file(target, png(self.picture()))
        else:
            target.write(png(self.picture()))


def png(picture: Image.Image) -> bytes:
    file = io.BytesIO()
    picture.save(file, "PNG", compress_level=1, dpi=picture.info.get("dpi"))
    return file.getvalue()


def palette_of(profile: DeviceProfile) -> Palette:
    return Palette([profile.color_of(ink) for ink in profile.inks])


def level_tones(profile: DeviceProfile, ink: str) -> Array:
    """The volume of each level from 0 up, as a share of the largest."""
    volumes = np.array([0, *(profile.inks[ink].drops or range(1, profile.levels_of(ink)))], np.float64)
    return volumes / float(volumes[-1])


def _expected_tones(profile: DeviceProfile, name: str) -> Array:
    """A measured curve, or a `dot_gain`, holds back the ink that the printer will add: add it again."""
    ink, tones = profile.inks[name], np.linspace(0, 1, 256)
    if ink.measured is None and ink.dot_gain is None:
        return tones
    limit = ink.limit / 100
    return np.where(tones < limit, np.interp(tones, laid_down(ink, tones), tones * limit), tones)
