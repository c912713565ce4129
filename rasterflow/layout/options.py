"""What a job asks of the layout."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from rasterflow.errors import UsageError
from rasterflow.profile.units import parse_length, parse_size

Resample = Literal["auto", "cubic", "linear", "nearest", "none"]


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
    """Degrees clockwise, a multiple of 90."""
    mirror: bool = False
    """Swap left and right, after rotating."""
    resample: str = "auto"
    """One of `Resample`. `auto` is `nearest` for 1-bit input and `cubic` for the rest."""

    def __post_init__(self) -> None:
        if self.resample not in get_args(Resample):
            raise UsageError(f"--resample {self.resample!r} is unknown; use {', '.join(get_args(Resample))}")
        self.resolution()
        self.box()
        self.quarter_turns()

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
        """`rotate` as 0 to 3 turns clockwise."""
        if not re.fullmatch(r"[-+]?\d{1,9}(\.0)?", str(self.rotate)) or float(self.rotate) % 90:
            raise UsageError(f"--rotate {self.rotate!r} is not a right angle; use 0, 90, 180 or 270")
        return int(float(self.rotate)) // 90 % 4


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
