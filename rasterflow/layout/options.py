"""The layout options of a job: size, turn, crop, repeat and marks."""

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

from rasterflow.errors import UsageError
from rasterflow.profile.units import MM_PER_INCH, UnitError, parse_length, parse_size

Resample = Literal["auto", "cubic", "linear", "nearest", "none"]
ALIGNMENTS = ("left", "center", "right")
MARKS = ("crop", "register", "label")

MOST_COPIES = 32767
"""The most that PCL can be asked for."""


@dataclass(frozen=True)
class LayoutOptions:
    """The options as the user typed them. A wrong one is refused here, before any file is opened."""

    input_dpi: str | float | tuple[float, float] | None = None
    """Overrides the file's resolution: `300`, or `204x98` along its stored rows and columns."""
    size: str | tuple[float, float] | None = None
    """The box that the artwork is scaled into: `210x297mm`, `A4`, millimetres, or a width alone (`1.2m`)."""
    fit: bool = False
    """Scale the artwork to the medium inside its margins."""
    rotate: int | str = 0
    """Degrees clockwise, a multiple of 90; or `auto`, for the turn that fits or saves medium."""
    mirror: bool = False
    """Swap left and right, after rotating."""
    resample: str = "auto"
    """One of `Resample`. `auto` is `nearest` for 1-bit input and `cubic` for the rest."""
    crop: str | Sequence[str | float] | None = None
    """`LEFT,TOP,WIDTH,HEIGHT` in lengths or `px`, before turning and scaling; or `auto`."""
    align: str = "left"
    """The place across the medium: one of `ALIGNMENTS`."""
    repeat: str | tuple[int, int] | None = None
    """The pieces across and along one sheet, as in `3x2`; or `fill`."""
    gap: str | float | tuple[float, float] | None = None
    """Between the pieces: one length, or `ACROSS,ALONG`."""
    marks: str | Sequence[str] | None = None
    """Some of `MARKS`, as in `crop,label`."""
    copies: int = 1

    def __post_init__(self) -> None:
        if self.resample not in get_args(Resample):
            raise UsageError(f"--resample {self.resample!r} is unknown; use {', '.join(get_args(Resample))}")
        if self.align not in ALIGNMENTS:
            raise UsageError(f"--align {self.align!r} is unknown; use {', '.join(ALIGNMENTS)}")
        if not isinstance(self.copies, Integral) or not 1 <= int(self.copies) <= MOST_COPIES:
            raise UsageError(f"--copies must be a whole number from 1 to {MOST_COPIES}, not {self.copies!r}")
        self.resolution()
        self.box()
        self.quarter_turns()
        self.rectangle()
        self.grid()
        self.gaps()
        self.mark_kinds()

    @property
    def turns_itself(self) -> bool:
        return _parts(self.rotate) == ["auto"]

    @property
    def fills(self) -> bool:
        return _parts(self.repeat) == ["fill"]

    def resolution(self) -> tuple[float, float] | None:
        """`input_dpi` as a pair."""
        given = self.input_dpi
        if given is None:
            return None
        if isinstance(given, str):
            pair = _plausible_pair(re.split("[x,]", given.lower().strip().removesuffix("dpi")))
        else:
            pair = _plausible_pair(given if isinstance(given, tuple | list) else [given])
        if pair is None:
            raise UsageError(f"--input-dpi {given!r} is not a resolution; give one such as 300 or 204x98")
        return pair

    def box(self) -> tuple[float, float] | None:
        """`size` in millimetres. The length is infinite where only a width was given."""
        if self.size is None:
            return None
        if isinstance(self.size, str) and re.fullmatch(r"\s*[\d.]+\s*[a-wA-W]+\s*", self.size):
            if is_plausible(width := parse_length(self.size)):
                return width, math.inf
        elif pair := _plausible_pair(parse_size(self.size) if isinstance(self.size, str) else self.size):
            return pair
        raise UsageError(f"--size {self.size!r} is not a size; give one such as 210x297mm, A4 or 1.2m")

    def quarter_turns(self) -> int:
        """`rotate` as 0 to 3 turns clockwise. `auto` counts as 0 until a turn is chosen."""
        if self.turns_itself:
            return 0
        if not re.fullmatch(r"[-+]?\d{1,9}(\.0)?", str(self.rotate)) or float(self.rotate) % 90:
            raise UsageError(f"--rotate {self.rotate!r} is not a right angle; use 0, 90, 180, 270 or auto")
        return int(float(self.rotate)) // 90 % 4

    def rectangle(self) -> list[str] | None:
        """The four lengths of `crop`, for `pixels_of`. None for `auto` too."""
        parts = _parts(self.crop)
        if self.crop is None or parts == ["auto"]:
            return None
        with suppress(UnitError):
            if len(parts) == 4 and all([pixels_of(part, 1) for part in parts][2:]):
                return parts
        raise UsageError(
            f"--crop {self.crop!r} is not a rectangle; give LEFT,TOP,WIDTH,HEIGHT, "
            "as in 10,20,4in,6in or 0px,0px,800px,600px, or auto"
        )

    def grid(self) -> tuple[int, int]:
        """`repeat` as the pieces across and along. `fill` counts as one until the medium is known."""
        if self.repeat is None or self.fills:
            return 1, 1
        counts = _parts(self.repeat, "[x\N{MULTIPLICATION SIGN}]")
        if len(counts) != 2 or not all(re.fullmatch("0*[1-9][0-9]{0,8}", count) for count in counts):
            raise UsageError(f"--repeat {self.repeat!r} is not a grid; give ACROSSxALONG, as in 3x2, or fill")
        return int(counts[0]), int(counts[1])

    def gaps(self) -> tuple[float, float]:
        """`gap` in millimetres, across and along."""
        if self.gap is None:
            return 0, 0
        if self.repeat is None:
            raise UsageError("--gap is the space between the pieces of a repeat; give a --repeat too")
        with suppress(UnitError):
            if len(lengths := [parse_length(part) for part in _parts(self.gap)]) in (1, 2):
                return lengths[0], lengths[-1]
        raise UsageError(f"--gap {self.gap!r} is not a length; give one such as 3mm, or two such as 3mm,5mm")

    def mark_kinds(self) -> set[str]:
        kinds = set() if self.marks is None else set(_parts(self.marks))
        if unknown := sorted(kinds.difference(MARKS)):
            raise UsageError(f"--marks has no {unknown[0]!r}; use some of {','.join(MARKS)}")
        return kinds


def pixels_of(length: str, dpi: float) -> float:
    """A length, or a count such as `80px`, in pixels of that resolution."""
    if match := re.fullmatch(r"([0-9]{1,15})\s*px", length):
        return int(match[1])
    return parse_length(length) * dpi / MM_PER_INCH


def _parts(given: object, separator: str = ",") -> list[str]:
    """The items of a collection, or of text, in lower case. Numbers are written without an exponent."""
    if isinstance(given, str):
        given = re.split(separator, given.lower())
    items = given if isinstance(given, Collection) else [given]
    return [f"{item:.12f}" if isinstance(item, float) else str(item).strip().lower() for item in items]


def is_plausible(number: float) -> bool:
    """Whether a resolution, or a length in millimetres, could be meant."""
    return 1e-3 <= number <= 1e8


def _plausible_pair(values: Sequence[str | float]) -> tuple[float, float] | None:
    """Two plausible numbers, or one taken twice; None for anything else."""
    try:
        numbers = [float(value) for value in values]
    except (TypeError, ValueError):
        return None
    if len(numbers) in (1, 2) and all(map(is_plausible, numbers)):
        return numbers[0], numbers[-1]
    return None
