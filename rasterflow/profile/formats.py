"""What each output format can express, known without loading its writer."""

import difflib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from rasterflow.profile.cups_header import FIELDS, field_bytes

if TYPE_CHECKING:
    from rasterflow.profile.output import Escp2, Output

FormatName = Literal["tiff", "cups", "pwg", "pbm", "pam", "raw", "escp2", "pcl", "rtl", "zpl", "escpos"]
Compression = Literal["none", "packbits", "lzw", "deflate", "g4", "rle", "delta"]
Layout = Literal["separate", "composite", "banded", "planar"]
Conflicts: TypeAlias = Iterator[tuple[str, str]]

_PROCESS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
_PCL_RESOLUTIONS = (75, 100, 150, 200, 300, 600, 1200)
_EPSON_INKS = {
    "black": 0,
    "magenta": 1,
    "cyan": 2,
    "yellow": 4,
    "lightblack": 16,
    "lightmagenta": 17,
    "lightcyan": 18,
}
CUPS_SPACES = {"K": 3, "CMY": 4, "CMYK": 6, "YMCK": 7, "KCMY": 8}
"""The ink sets that CUPS has a name for, and their `cupsColorSpace`."""


class Device(NamedTuple):
    """What a format has to express."""

    bits: int
    inks: tuple[str, ...]
    resolution: tuple[float, float]


def either(words: Sequence[str]) -> str:
    """`a, b or c`."""
    return " or ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def spelled(letters: str) -> tuple[str, ...]:
    """The inks that a name such as `KCMY` stands for."""
    return tuple(_PROCESS[letter] for letter in letters)


def cups_space(output: "Output", inks: tuple[str, ...]) -> str:
    """The CUPS colour space that these inks are written in."""
    return output.cups.color_space or next((name for name in CUPS_SPACES if spelled(name) == inks), "DeviceN")


def epson_code(model: "Escp2", ink: str) -> int | None:
    """The colour that `ESC i` knows an ink as."""
    return model.ink_codes.get(ink, _EPSON_INKS.get(re.sub(r"[ _-]", "", ink.lower())))


def epson_unit_base(model: "Escp2", resolution: tuple[float, float]) -> int:
    """The number per inch that `ESC ( U` gives its units as multiples of."""
    return model.unit_base or math.lcm(1440, *map(round, resolution))


def _no_rules(output: "Output", device: Device) -> Conflicts:
    yield from ()


def _tiff_rules(output: "Output", device: Device) -> Conflicts:
    together = output.arrangement != "separate" and len(device.inks) > 1
    if output.codec == "g4" and device.bits != 1:
        yield "compression", f"G4 holds 1 bit, not {device.bits}; use lzw, deflate, packbits or none"
    elif output.codec == "g4" and together:
        yield "compression", "G4 holds one ink a file; use the separate layout, or another compression"
    if output.tiff.polarity == "min-is-black" and together:
        yield "tiff.polarity", "zero is bare paper in a TIFF of several inks; use the separate layout"


def _cups_rules(output: "Output", device: Device) -> Conflicts:
    space, pixel = cups_space(output, device.inks), device.bits * len(device.inks)
    if space != "DeviceN" and set(spelled(space)) != set(device.inks):
        yield "cups.color_space", f"{space} does not match the inks {', '.join(device.inks)}; use DeviceN"
    if output.arrangement == "composite" and space != "CMY" and pixel % 8 and 8 % pixel:
        yield "layout", f"CUPS has no chunked pixel of {pixel} bits; use banded"
    for name, value in output.cups.header.items():
        try:
            field_bytes(name, value)
        except KeyError:
            nearest = difflib.get_close_matches(name, FIELDS, 1, 0)[0]
            yield f"cups.header.{name}", f"not a field that a profile may set; did you mean {nearest}?"
        except ValueError as error:
            yield f"cups.header.{name}", str(error)


def _escp2_rules(output: "Output", device: Device) -> Conflicts:
    codes = [epson_code(output.escp2, ink) for ink in device.inks]
    if None in codes:
        ink = device.inks[codes.index(None)]
        yield "escp2.ink_codes", f"ESC/P2 has no standard code for the ink {ink!r}; give the model's here"
    elif len(set(codes)) < len(codes):
        yield "escp2.ink_codes", "two inks have the same code; give each its own"
    for ink in output.escp2.ink_codes:
        if ink not in device.inks:
            yield "escp2.ink_codes", f"there is no ink called {ink!r}; use {either(device.inks)}"
    bases = {
        "unit_base": epson_unit_base(output.escp2, device.resolution),
        "raster_base": output.escp2.raster_base,
    }
    for key, base in bases.items():
        if base > 65535 or any(base % dpi or base // dpi > 255 for dpi in device.resolution):
            yield f"escp2.{key}", f"{base} must be 1 to 255 times each resolution; change one or the other"


def _rtl_rules(output: "Output", device: Device) -> Conflicts:
    if len(device.inks) > 1 and set(device.inks) not in (set(spelled("KCMY")), set(spelled("CMY"))):
        yield "format", f"{output.format} holds one ink, CMY or CMYK, and no others; use cups or tiff"
    if device.resolution[0] != device.resolution[1]:
        yield "format", f"{output.format} needs the same resolution both ways; use cups or tiff"


def _pcl_rules(output: "Output", device: Device) -> Conflicts:
    yield from _rtl_rules(output, device)
    if device.resolution[0] not in _PCL_RESOLUTIONS:
        known = either([str(dpi) for dpi in _PCL_RESOLUTIONS])
        yield "format", f"pcl prints at {known} dpi, not {device.resolution[0]:g}; use one of those"


class Format(NamedTuple):
    """The first compression and the first layout are the defaults."""

    compressions: tuple[Compression, ...]
    layouts: tuple[Layout, ...]
    bits: tuple[int, ...] = (1, 2, 4)
    inks: int = 65535
    whole_dpi: bool = False
    rules: Callable[["Output", Device], Conflicts] = _no_rules


FORMATS: dict[FormatName, Format] = {
    "tiff": Format(
        ("none", "packbits", "lzw", "deflate", "g4"), ("separate", "composite", "planar"), rules=_tiff_rules
    ),
    "cups": Format(("rle", "none"), ("banded", "composite"), inks=15, whole_dpi=True, rules=_cups_rules),
    "pwg": Format(("rle",), ("composite",), bits=(1,), inks=1, whole_dpi=True),
    "pbm": Format(("none",), ("separate",), bits=(1,)),
    "pam": Format(("none",), ("composite", "separate")),
    "raw": Format(("none",), ("banded", "composite", "separate")),
    "escp2": Format(("packbits", "none"), ("banded",), (1, 2), inks=7, whole_dpi=True, rules=_escp2_rules),
    "pcl": Format(("packbits", "none", "delta"), ("banded",), (1,), whole_dpi=True, rules=_pcl_rules),
    "rtl": Format(("packbits", "none", "delta"), ("banded",), (1,), whole_dpi=True, rules=_rtl_rules),
    "zpl": Format(("rle", "none", "deflate"), ("composite",), bits=(1,), inks=1),
    "escpos": Format(("none",), ("composite",), bits=(1,), inks=1),
}
