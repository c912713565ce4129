"""What a screen is: one ink in, its levels out, some rows at a time."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from rasterflow.screens.options import Drops
from rasterflow.strips import Array
from rasterflow.workers import SERIAL, Workers


@dataclass(frozen=True, kw_only=True)
class Plate:
    """What a screen knows of the ink that it works for."""

    width: int
    levels: int = 2
    index: int = 0
    """The ink's place among the planes. Inks in different places get different noise."""
    name: str = "Black"
    resolution: tuple[float, float] = (600, 600)
    drops: Drops = field(default_factory=Drops)
    workers: Workers = SERIAL
    whole: bool = False
    """Whether the page is an array in memory, so that a method may hold all of it."""


class Screen(ABC):
    """Turns the rows of one ink into levels.

    A screen may hold rows back, but never more than a number that its options fix. The levels that
    it returns do not depend on how the page is cut into pushes.
    """

    mixes_drops = False
    """Whether the screen itself honours `plate.drops`. If not, it is given tones for even levels."""

    def __init__(self, plate: Plate) -> None:
        self.plate = plate

    @abstractmethod
    def push(self, ink: Array) -> Array:
        """Take the next rows, (rows, width) uint8 or uint16, and return those that are ready."""

    def finish(self) -> Array:
        """Return the rows that were held back."""
        return self.no_rows()

    def facts(self) -> dict[str, object]:
        """What the method has to report about the page so far."""
        return {}

    def no_rows(self) -> Array:
        return np.empty((0, self.plate.width), np.uint8)
