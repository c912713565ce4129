"""The `[media]` table."""

import math
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from rasterflow.model import Model
from rasterflow.profile.units import parse_length

Sides = tuple[float, float, float, float]
"""Top, right, bottom and left, in millimetres."""


def _millimetres(value: object) -> object:
    return parse_length(value) if isinstance(value, str) else value


def _all_round(value: object) -> object:
    sides = [value] if isinstance(value, str | int | float) else value
    return [*sides] * 4 if isinstance(sides, list | tuple) and len(sides) == 1 else sides


Length = Annotated[float, Field(ge=0), BeforeValidator(_millimetres, json_schema_input_type=float | str)]
"""Millimetres, given as a number or as text with a unit."""

Margins = Annotated[
    tuple[Length, Length, Length, Length],
    BeforeValidator(_all_round, json_schema_input_type=Length | tuple[Length, Length, Length, Length]),
]


def widest(one: Sides, other: Sides) -> Sides:
    top, right, bottom, left = map(max, one, other)
    return top, right, bottom, left


class Media(Model):
    """The size of the medium and its margins. A length is in millimetres, or text with a unit: "4in"."""

    width: Length | None = Field(None, description="Across the feed; unset for no limit.")
    length: Length | None = Field(None, description="Along the feed; unset for a roll.")
    margins: Margins = Field(
        (0, 0, 0, 0), description="Bare paper round the artwork: one length, or top, right, bottom and left."
    )
    unprintable: Margins = Field(
        (0, 0, 0, 0),
        description="The edge that the printer cannot reach, given as `margins` is. It never grows the page: "
        "ink in it gets a warning, and `--fit` keeps clear of it.",
    )

    @property
    def extent(self) -> tuple[float, float]:
        """The width and the length, infinite where there is no limit."""
        return self.width or math.inf, self.length or math.inf

    @property
    def border(self) -> Sides:
        """On each side, the margin or the unprintable edge, whichever is wider."""
        return widest(self.margins, self.unprintable)

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        top, right, bottom, left = self.border
        what = "margins" if self.border == self.margins else "unprintable edge"
        for key, extent, margins in (
            ("width", self.width, left + right),
            ("length", self.length, top + bottom),
        ):
            if extent is not None and extent <= margins:
                raise ValueError(
                    f"a {key} of {extent:g} mm with {margins:g} mm of {what} leaves nothing to print on; "
                    f"give a greater {key}"
                )
        return self
