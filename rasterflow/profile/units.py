"""Lengths and sizes as people write them. Every result is in millimetres."""

import math
import re

from rasterflow.errors import UsageError

MM_PER_INCH = 25.4

UNITS = {
    "mm": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "in": MM_PER_INCH,
    "ft": 12 * MM_PER_INCH,
    "pt": MM_PER_INCH / 72,
}


def _iso_series(letter: str, width: int, length: int) -> dict[str, tuple[float, float]]:
    """Each size is the one before it cut in half, rounded down to a millimetre."""
    sizes: dict[str, tuple[float, float]] = {}
    for number in range(11):
        sizes[f"{letter}{number}"] = (width, length)
        width, length = length // 2, width
    return sizes


PAPER: dict[str, tuple[float, float]] = {
    **_iso_series("A", 841, 1189),
    **_iso_series("B", 1000, 1414),
    **_iso_series("C", 917, 1297),
    "SRA3": (320, 450),
    "A3+": (329, 483),
    "DL": (110, 220),
    "Letter": (215.9, 279.4),
    "Legal": (215.9, 355.6),
    "Executive": (184.15, 266.7),
    "Tabloid": (279.4, 431.8),
    "Ledger": (431.8, 279.4),
}
"""Width and length of the named sheets."""

_PAPER_BY_LOWER_CASE = {name.lower(): size for name, size in PAPER.items()}
_LENGTH = rf"\s*(\d+\.?\d*|\.\d+)\s*({'|'.join(UNITS)})?\s*"


class UnitError(UsageError, ValueError):
    """Text that is no length or size. It is a ValueError so that a model can name the key."""


def parse_length(text: str | float) -> float:
    """Read `12.5mm`, `2 in` or the like. A bare number is millimetres."""
    if isinstance(text, str):
        match = re.fullmatch(_LENGTH, text.lower())
        length = float(match[1]) * UNITS[match[2] or "mm"] if match else math.nan
    else:
        length = float(text) if hasattr(text, "__float__") else math.nan
    if not 0 <= length < math.inf:
        raise UnitError(
            f"{text!r} is not a length; give a number and one of {', '.join(UNITS)}, as in 12.5mm"
        )
    return length


def parse_size(text: str) -> tuple[float, float]:
    """Read `210x297mm`, `4in x 15cm`, `A4` or `A4-landscape` as a width and a length."""
    plain = text.strip().lower().replace("\N{MULTIPLICATION SIGN}", "x")
    name, _, turn = plain.replace(" ", "-").partition("-")
    if name in _PAPER_BY_LOWER_CASE and turn in ("", "portrait", "landscape"):
        size = _PAPER_BY_LOWER_CASE[name]
        return {"": size, "portrait": (min(size), max(size)), "landscape": (max(size), min(size))}[turn]
    match = re.fullmatch(f"{_LENGTH}x{_LENGTH}", plain)
    if match and match[4]:
        size = parse_length(match[1] + (match[2] or match[4])), parse_length(match[3] + match[4])
        if min(size) > 0:
            return size
    raise UnitError(
        f"{text!r} is not a size; give width x length with a unit ({', '.join(UNITS)}), as in 210x297mm, "
        "or a paper name such as A4, A3-landscape or Letter"
    )


def format_length(length: float) -> str:
    """Millimetres to a tenth, without the unit."""
    return f"{length:.1f}".removesuffix(".0")


def format_size(width: float, length: float) -> str:
    return f"{format_length(width)} x {format_length(length)} mm"


def format_extent(width: float, length: float) -> str:
    """The size of a medium, which may be infinite one way."""
    if length == math.inf:
        return f"{format_length(width)} mm wide"
    return f"{format_length(length)} mm long" if width == math.inf else format_size(width, length)
