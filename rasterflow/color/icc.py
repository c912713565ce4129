"""ICC profiles, through Little CMS. Colours here are (count, channels) floats: 0 to 1, or L*a*b*."""

import functools
import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rasterflow.errors import ProfileError
from rasterflow.profile.color import Intent, icc_space
from rasterflow.strips import Array

_INTENTS: dict[Intent, int] = {"perceptual": 0, "relative": 1, "saturation": 2, "absolute": 3}
_SPACES = {"GRAY": "gray", "RGB": "rgb", "CMY": "cmy", "CMYK": "cmyk", "Lab": "lab"}

PAPER_AND_BLACK = {
    "GRAY": [[1.0], [0.0]],
    "RGB": [[1.0, 1.0, 1.0], [0.0, 0.0, 0.0]],
    "CMY": [[0.0, 0.0, 0.0], [1.0, 1.0, 1.0]],
    "CMYK": [[0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]],
    "Lab": [[1.0, 128 / 255, 128 / 255], [0.0, 128 / 255, 128 / 255]],
}
"""The two ends of the neutral axis in each colour space."""


@dataclass(frozen=True)
class Icc:
    """A profile, and what to call it in a report."""

    data: bytes
    name: str

    @property
    def space(self) -> str:
        return icc_space(self.data) or ""

    def neutrals(self, darkness: Array) -> Array:
        """The colours that lie those shares of the way from paper to black."""
        paper, black = np.array(PAPER_AND_BLACK[self.space])
        colors: Array = paper + darkness[:, None] * (black - paper)
        return colors


def _cms() -> Any:
    import imagecodecs

    return imagecodecs


@functools.cache
def srgb() -> Icc:
    return Icc(_cms().cms_profile("srgb"), "sRGB")


@functools.cache
def lab() -> Icc:
    return Icc(_cms().cms_profile("lab4"), "Lab")


@functools.cache
def generic_cmyk() -> Icc:
    """The public-domain profile by Graeme W. Gill that libvips carries."""
    import pyvips

    return Icc(bytes(pyvips.Operation.call("profile_load", "cmyk")), "generic CMYK")


def from_file(path: Path, key: str) -> Icc:
    """The profile that the device profile names under `color.<key>`."""
    try:
        icc = Icc(path.read_bytes(), path.name)
    except OSError as error:
        raise ProfileError(f"color.{key}: cannot read {path}: {error.strerror}; correct the path") from error
    if not is_usable(icc, as_output=key == "icc"):
        raise ProfileError(f"color.{key}: {path} is damaged, or is no printer's ICC profile; name another")
    return icc


def embedded(data: bytes) -> Icc:
    return Icc(data, f'embedded "{_description(data)}"')


def _description(data: bytes) -> str:
    """The text of the `desc` tag: ASCII in version 2, and the first of several translations in version 4."""
    try:
        (count,) = struct.unpack_from(">I", data, 128)
        tags = {name: at for name, at, _ in struct.iter_unpack(">4sII", data[132 : 132 + 12 * count])}
        at = tags[b"desc"]
        if data[at : at + 4] == b"mluc":
            size, offset = struct.unpack_from(">II", data, at + 20)
            text = data[at + offset : at + offset + size].decode("utf-16-be", "replace")
        else:
            text = data[at + 12 : at + 92].decode("latin-1")
    except (struct.error, KeyError):
        text = ""
    return re.sub(r"[^ -~]", "?", text.partition("\0")[0].strip()[:80]) or "unnamed"


@functools.lru_cache(maxsize=8)
def is_usable(icc: Icc, *, as_output: bool = False) -> bool:
    """Whether Little CMS takes the profile, and it has paper well lighter than black."""
    if icc.space not in _SPACES:
        return False
    try:
        paper, black = to_lab(np.array(PAPER_AND_BLACK[icc.space]), icc)[:, 0]
        if as_output:
            transform(np.zeros((1, 3)), srgb(), icc)
    except (_cms().CmsError, ValueError):
        return False
    return bool(paper - black > 20)


def transform(
    colors: Array, source: Icc, target: Icc, intent: Intent = "relative", compensate: bool = False
) -> Array:
    """Convert each colour through the whole of both profiles, with no table of Little CMS's own between."""
    cms = _cms()
    flags = cms.CMS.FLAGS.NOOPTIMIZE | (cms.CMS.FLAGS.BLACKPOINTCOMPENSATION if compensate else 0)
    samples = np.rint(np.clip(colors, 0, 1) * 65535).astype(np.uint16)[None]
    converted: Array = cms.cms_transform(
        samples[..., 0] if source.space == "GRAY" else samples,
        source.data,
        target.data,
        colorspace=_SPACES[source.space],
        outcolorspace=_SPACES[target.space],
        outdtype=np.uint16,
        intent=_INTENTS[intent],
        flags=flags,
    )
    return converted.reshape(len(colors), -1) / 65535


def to_lab(colors: Array, source: Icc) -> Array:
    """L*a*b* relative to the paper."""
    encoded: Array = transform(colors, source, lab()) * (100, 255, 255) - (0, 128, 128)
    return encoded
