"""Tiny jobs that between them need every kernel that a profile's real jobs do."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rasterflow.layout.options import LayoutOptions
from rasterflow.pipeline.settings import Settings, job_profile
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.media import Media
from rasterflow.screens.registry import METHODS
from rasterflow.sources.options import ReadOptions

_SIDE = 96
_SPACES = {"cmyk": (4, "cmyk", "cmyk"), "rgb": (3, "srgb", "rgb16"), "grey": (1, "b-w", "grey16")}
_WHITE, _PRIMARIES = (0.3457, 0.3585, 1), (0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1)


class Rehearsal(NamedTuple):
    """A kind of input."""

    space: str
    bits: int
    scale: float = 1
    alpha: bool = False
    rotate: int = 0
    coding: str = "none"
    """A TIFF compression, or `cups` for CUPS raster."""
    tagged: bool = False
    """Whether it embeds a linear ICC profile."""


REHEARSALS = (
    *(
        Rehearsal(space, bits, scale, alpha, rotate)
        for bits in (8, 16)
        for scale, alpha, rotate in ((1, False, 0), (2, False, 0), (0.3, True, 90))
        for space in _SPACES
    ),
    *(Rehearsal("cmyk", bits, coding=coding) for bits in (8, 16) for coding in ("lzw", "packbits")),
    *(Rehearsal(space, bits, tagged=True) for bits in (8, 16) for space in ("grey", "rgb")),
    Rehearsal("grey", 8, coding="cups"),
    Rehearsal("grey", 1, coding="ccittfax4"),
    Rehearsal("grey", 1, scale=2),
)
"""The commonest come first."""


def with_every_method(profile: DeviceProfile) -> list[DeviceProfile]:
    """`profile`, then the same with each other method that needs no file of the user's."""
    others = [name for name in METHODS if name not in (profile.screen.method, "threshold-array")]
    return [profile, *(job_profile(profile, method=name) for name in others)]


def rehearse(call: tuple[Settings, Rehearsal]) -> None:
    """Render a page of that kind, with its preview, to nowhere."""
    from rasterflow.pipeline.job import Job

    settings, rehearsal = call
    across, along = settings.profile.resolution
    layout = LayoutOptions(
        input_dpi=(across / rehearsal.scale, along / rehearsal.scale), rotate=rehearsal.rotate
    )
    profile = settings.profile.model_copy(update={"media": Media()})  # The page stays tiny.
    settings = replace(settings, profile=profile, read=ReadOptions(), layout=layout, panels=None)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "page.tif")
        source.write_bytes(_tiff(rehearsal))
        if rehearsal.coding == "cups":
            mono = Settings(profile=job_profile("mono-1bit", method="threshold", format="cups"))
            [source] = Job(source=source, output=source.with_suffix(".ras"), settings=mono).run().files
        Job(source=source, output=os.devnull, settings=settings, preview=os.devnull).run()


def _tiff(rehearsal: Rehearsal) -> bytes:
    import imagecodecs
    import numpy as np
    import pyvips

    channels, shallow, deep = _SPACES[rehearsal.space]
    kind = np.uint16 if rehearsal.bits == 16 else np.uint8
    shape = (_SIDE, _SIDE, channels + rehearsal.alpha)
    pixels = np.random.default_rng(0).integers(0, np.iinfo(kind).max, shape, kind, endpoint=True)
    image = pyvips.Image.new_from_array(pixels, interpretation=deep if rehearsal.bits == 16 else shallow)
    if rehearsal.tagged:
        space, primaries = ("gray", None) if rehearsal.space == "grey" else ("rgb", _PRIMARIES)
        icc = imagecodecs.cms_profile(space, whitepoint=_WHITE, primaries=primaries, gamma=1.0)
        image.set_type(pyvips.GValue.blob_type, "icc-profile-data", icc)
    compression = "none" if rehearsal.coding == "cups" else rehearsal.coding
    return bytes(image.tiffsave_buffer(bitdepth=1 if rehearsal.bits == 1 else 0, compression=compression))
