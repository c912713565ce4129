"""The rules that an `[output]` table must follow on a device, for every format and for each in turn."""

import difflib
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from rasterflow.profile.cups_header import FIELDS, field_bytes
from rasterflow.profile.formats import CUPS_SPACES, FORMATS, either, spelled
from rasterflow.profile.output import Escp2, Output

Conflicts: TypeAlias = Iterator[tuple[str, str]]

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


class Device(NamedTuple):
    """What a format has to express."""

    bits: int
    inks: tuple[str, ...]
    resolution: tuple[float, float]


def output_conflicts(
    output: Output,
    *,
    bits: int,
    inks: Sequence[str],
    resolution: tuple[float, float],
    levels: int | None = None,
) -> Iterator[tuple[str, str]]:
    """Each key of `output` that such a device cannot use, and what would be right.

    `levels` is the most that any ink prints, where that is known.
    """
    name, can = output.format, FORMATS[output.format]
    if output.codec not in can.compressions:
        yield "compression", f"{name} has no {output.codec} compression; use {either(can.compressions)}"
    if output.arrangement not in can.layouts and len(inks) > 1:
        yield "layout", f"{name} has no {output.layout} layout; use {either(can.layouts)}"
    device = Device(bits, tuple(inks), resolution)
    misfits = list(_format_conflicts(output, device))
    yield from misfits
    if name in _RULES and not misfits:
        yield from _RULES[name](output, device)
    yield from _code_conflicts(output, bits, levels)
    yield from _name_conflicts(output, inks)


def _format_conflicts(output: Output, device: Device) -> Conflicts:
    name, can, inks = output.format, FORMATS[output.format], len(device.inks)
    others = "cups or tiff" if inks <= FORMATS["cups"].inks else "tiff"
    if device.bits not in can.bits:
        held = either([str(depth) for depth in can.bits])
        yield "format", f"{name} holds {held} bit per ink, not {device.bits}; lower bits, or use {others}"
    if inks > can.inks:
        held = "one ink" if can.inks == 1 else f"up to {can.inks} inks"
        yield "format", f"{name} holds {held}, not {inks}; use {others}"
    if can.whole_dpi and any(dpi != round(dpi) for dpi in device.resolution):
        yield "format", f"{name} holds whole dots per inch only; round the resolution, or use tiff"


def _code_conflicts(output: Output, bits: int, levels: int | None) -> Conflicts:
    codes, top = output.drop_codes, (1 << bits) - 1
    if codes is None:
        return
    if not (levels or 2) <= len(codes) <= top + 1:
        yield "drop_codes", f"has {len(codes)} codes; give one for each of {levels or top + 1} levels"
    elif codes[0] != 0 or not all(1 <= code <= top for code in codes[1:]):
        yield "drop_codes", f"must be 0 for bare paper, then codes from 1 to {top}"


def _name_conflicts(output: Output, inks: Sequence[str]) -> Conflicts:
    for ink in output.ink_names:
        if ink not in inks:
            yield "ink_names", f"there is no ink called {ink!r}; use {either(inks)}"
    if len({output.ink_names.get(ink, ink) for ink in inks}) < len(inks):
        yield "ink_names", "two inks would have the same name; give each its own"


def cups_space(output: Output, inks: tuple[str, ...]) -> str:
    """The CUPS colour space that these inks are written in."""
    return output.cups.color_space or next((name for name in CUPS_SPACES if spelled(name) == inks), "DeviceN")


def epson_code(model: Escp2, ink: str) -> int | None:
    """The colour that `ESC i` knows an ink as."""
    return model.ink_codes.get(ink, _EPSON_INKS.get(re.sub(r"[ _-]", "", ink.lower())))


def epson_unit_base(model: Escp2, resolution: tuple[float, float]) -> int:
    """The number per inch that `ESC ( U` gives its units as multiples of."""
    return model.unit_base or math.lcm(1440, *map(round, resolution))


def _tiff_rules(output: Output, device: Device) -> Conflicts:
    together = output.arrangement != "separate" and len(device.inks) > 1
    if output.codec == "g4" and device.bits != 1:
        yield "compression", f"G4 holds 1 bit, not {device.bits}; use lzw, deflate, packbits or none"
    elif output.codec == "g4" and together:
        yield "compression", "G4 holds one ink a file; use the separate layout, or another compression"
    if output.tiff.polarity == "min-is-black" and together:
        yield "tiff.polarity", "zero is bare paper in a TIFF of several inks; use the separate layout"


def _cups_rules(output: Output, device: Device) -> Conflicts:
    space, pixel = (
        cups_space(output, device.inks),
        (output.cups.sample_bits or device.bits) * len(device.inks),
    )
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


def _escp2_rules(output: Output, device: Device) -> Conflicts:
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


def _rtl_rules(output: Output, device: Device) -> Conflicts:
    if len(device.inks) > 1 and set(device.inks) not in (set(spelled("KCMY")), set(spelled("CMY"))):
        yield "format", f"{output.format} holds one ink, CMY or CMYK, and no others; use cups or tiff"
    if device.resolution[0] != device.resolution[1]:
        yield "format", f"{output.format} needs the same resolution both ways; use cups or tiff"


def _pcl_rules(output: Output, device: Device) -> Conflicts:
    yield from _rtl_rules(output, device)
    if device.resolution[0] not in _PCL_RESOLUTIONS:
        known = either([str(dpi) for dpi in _PCL_RESOLUTIONS])
        yield "format", f"pcl prints at {known} dpi, not {device.resolution[0]:g}; use one of those"


_RULES = {
    "tiff": _tiff_rules,
    "cups": _cups_rules,
    "escp2": _escp2_rules,
    "pcl": _pcl_rules,
    "rtl": _rtl_rules,
}
