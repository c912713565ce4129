"""What each output format can express, known without loading its writer."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

FormatName = Literal[
    "tiff", "cups", "pwg", "pbm", "pam", "raw", "png", "pdf", "escp2", "pcl", "rtl", "zpl", "escpos"
]
Compression = Literal["none", "packbits", "lzw", "deflate", "g4", "rle", "delta", "smallest"]
Layout = Literal["separate", "composite", "banded", "planar"]

_PROCESS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
CUPS_SPACES = {"K": 3, "CMY": 4, "CMYK": 6, "YMCK": 7, "KCMY": 8}
"""The ink sets that CUPS has a name for, and their `cupsColorSpace`."""

TRAYS = {
    "auto": (7, 0),
    "main": (1, 1),
    "manual": (2, 4),
    "envelope": (3, 5),
    "tray-1": (8, 20),
    "tray-2": (1, 21),
    "tray-3": (4, 22),
    "tray-4": (5, 23),
}
"""Each tray by its IPP name, with its number in PCL and in PWG Raster."""

MEDIA_TYPES = {
    "stationery": "Plain",
    "stationery-letterhead": "Letterhead",
    "stationery-preprinted": "Preprinted",
    "cardstock": "Cardstock",
    "labels": "Labels",
    "envelope": "Envelope",
    "transparency": "Transparency",
    "photographic-glossy": "Glossy",
}
"""The usual media by their IPP names, with what PCL calls them."""


def either(words: Sequence[str]) -> str:
    """The words joined as in `a, b or c`."""
    return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def spelled(letters: str) -> tuple[str, ...]:
    """The inks that a name such as `KCMY` stands for."""
    return tuple(_PROCESS[letter] for letter in letters)


class Format(NamedTuple):
    """The abilities of a format. The first compression and the first layout are its defaults."""

    compressions: tuple[Compression, ...]
    layouts: tuple[Layout, ...]
    bits: tuple[int, ...] = (1, 2, 4)
    inks: int = 65535
    whole_dpi: bool = False


FORMATS: dict[FormatName, Format] = {
    "tiff": Format(("none", "packbits", "lzw", "deflate", "g4"), ("separate", "composite", "planar")),
    "cups": Format(("rle", "none"), ("banded", "composite"), inks=15, whole_dpi=True),
    "pwg": Format(("rle",), ("composite",), bits=(1,), inks=1, whole_dpi=True),
    "pbm": Format(("none",), ("separate",), bits=(1,)),
    "pam": Format(("none",), ("composite", "separate")),
    "raw": Format(("none",), ("banded", "composite", "separate")),
    "png": Format(("deflate",), ("separate",), bits=(1,)),
    "pdf": Format(("deflate",), ("separate", "planar"), bits=(1,)),
    "escp2": Format(("packbits", "none"), ("banded",), (1, 2), inks=7, whole_dpi=True),
    "pcl": Format(("packbits", "none", "delta", "smallest"), ("banded",), (1,), whole_dpi=True),
    "rtl": Format(("packbits", "none", "delta", "smallest"), ("banded",), (1,), whole_dpi=True),
    "zpl": Format(("rle", "none", "deflate"), ("composite",), bits=(1,), inks=1),
    "escpos": Format(("none",), ("composite",), bits=(1,), inks=1),
}
