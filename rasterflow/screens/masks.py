"""Diffusion masks, written as the papers print them: `. * 7 / 3 5 1`."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, BeforeValidator

REACH = 7
"""How far from the current pixel a mask may send error."""

NAMED = {
    "floyd-steinberg": ". * 7 / 3 5 1",
    "shiau-fan": ". . . * 8 / 1 1 2 4 .",
    "jarvis": ". . * 7 5 / 3 5 7 5 3 / 1 3 5 3 1",
    "stucki": ". . * 8 4 / 2 4 8 4 2 / 1 2 4 2 1",
    "kumar-makur": ". . * 15 10 / 6 10 15 10 6 / 3 6 10 6 3",
    "zero-phase": "3 6 10 6 3 / 6 10 15 10 6 / 10 15 * 15 10 / 6 10 15 10 6 / 3 6 10 6 3",
    "arney-10": "1 . 1 / . * . / 1 . 1",
    "arney-11": "1 2 1 / 1 * 1 / 1 2 1",
}


class Tap(NamedTuple):
    """The share of a pixel's error that goes `down` rows and `right` columns from it."""

    down: int
    right: int
    weight: float

    @property
    def causal(self) -> bool:
        """Whether a raster scan reaches the receiving pixel later."""
        return (self.down, self.right) > (0, 0)


def parse(mask: str) -> list[Tap]:
    """The taps of a named or written mask, scaled to add up to 1."""
    rows = [row.split() for row in NAMED.get(mask, mask).replace("\n", "/").split("/") if row.strip()]
    cells = [(y, x, cell) for y, row in enumerate(rows) for x, cell in enumerate(row)]
    stars = [(y, x) for y, x, cell in cells if cell == "*"]
    if len(stars) != 1:
        raise ValueError(
            f"give one of {', '.join(NAMED)}, or rows with one * for the current pixel, as in '. * 7 / 3 5 1'"
        )
    if len({len(row) for row in rows}) != 1:
        raise ValueError("the rows of the mask differ in length; fill the gaps with '.'")
    [(top, left)] = stars
    taps = [Tap(y - top, x - left, _weight(cell)) for y, x, cell in cells if cell not in ("*", ".")]
    taps = [tap for tap in taps if tap.weight]
    if not taps:
        raise ValueError("the mask has no weight above 0")
    if any(max(abs(tap.down), abs(tap.right)) > REACH for tap in taps):
        raise ValueError(f"a mask may reach at most {REACH} pixels from the *")
    total = sum(tap.weight for tap in taps)
    return [tap._replace(weight=tap.weight / total) for tap in taps]


def _weight(cell: str) -> float:
    try:
        weight = float(cell)
    except ValueError:
        weight = math.nan
    if not 0 <= weight < 1e9:
        raise ValueError(f"'{cell}' in the mask is not a weight; use a number from 0 up, or '.'")
    return weight


def _as_text(mask: object) -> object:
    """Accept a list of rows too, each as text or as a list of cells."""
    if isinstance(mask, str) or not isinstance(mask, Sequence):
        return mask
    return " / ".join(" ".join(map(str, row)) if isinstance(row, list | tuple) else str(row) for row in mask)


def _any_direction(mask: str) -> str:
    parse(mask)
    return mask


def _two_way(mask: str) -> str:
    if len({tap.causal for tap in parse(mask)}) != 2:
        raise ValueError(
            "this method needs weights both before and after the *; a causal mask is for `raster`"
        )
    return mask


def _causal(mask: str) -> str:
    if not all(tap.causal for tap in parse(mask)):
        raise ValueError("this method needs a causal mask: no weight above the * or to its left in its row")
    return mask


Mask = Annotated[str, BeforeValidator(_as_text), AfterValidator(_any_direction)]
TwoWayMask = Annotated[str, BeforeValidator(_as_text), AfterValidator(_two_way)]
CausalMask = Annotated[str, BeforeValidator(_as_text), AfterValidator(_causal)]
