"""Linear pixel shuffling: an order of visiting pixels in which consecutive ones lie far apart."""

from collections.abc import Sequence

import numpy as np

from rasterflow.screens.masks import Tap
from rasterflow.strips import Array


def g(n: int) -> int:
    """The sequence G(n) = G(n - 1) + G(n - 3) from G(0), G(1), G(2) = 0, 1, 1, in both directions."""
    a, b, c = 0, 1, 1
    for _ in range(abs(n)):
        a, b, c = (b, c, c + a) if n > 0 else (c - b, a, b)
    return a


class Shuffle:
    """The order of visits.

    Pixel (i, j) has the turn `(i G(N - 2) + j G(N - 1)) mod G(N)`. Lower turns come first.
    """

    def __init__(self, order: int) -> None:
        self.order = order
        self.period = g(order)

    def turns(self, rows: Array | int, columns: Array | int, phase: int = 0) -> Array:
        return np.asarray((rows * g(self.order - 2) + columns * g(self.order - 1) + phase) % self.period)

    def phase(self, number: int) -> int:
        """0, 1/2, 1/4, 3/4, 1/8 ... of the period: the first few of them are always far apart."""
        return int(f"{number % 256:08b}"[::-1], 2) * self.period // 256

    def place(self, turn: int, number: int) -> tuple[int, int]:
        """The row and column of the `number`th pixel of a turn, within one period."""
        n = self.order
        return (turn * g(2 - n) + number * g(n - 3)) % self.period, (
            turn * g(1 - n) + number * g(n - 2)
        ) % self.period

    def arrivals(self, mask: Sequence[Tap]) -> list[list[Tap]]:
        """For each turn, the taps that bring it error. A pixel shares all of its own among the unvisited."""
        arrivals: list[list[Tap]] = [[] for _ in range(self.period)]
        for turn in range(self.period):
            later = self._later(turn, mask)
            total = sum(tap.weight for tap, _ in later)
            for tap, receiver in later:
                arrivals[receiver].append(tap._replace(weight=tap.weight / total))
        return arrivals

    def stranded(self, mask: Sequence[Tap]) -> Array:
        """For each turn, whether it has no unvisited neighbour to give its error to."""
        return np.array([not self._later(turn, mask) for turn in range(self.period)])

    def halo(self, mask: Sequence[Tap]) -> int:
        """How many rows or columns away the furthest pixel lies that another depends on."""
        extents = np.zeros((self.period, 4), np.int64)
        for turn in range(self.period):
            for tap, receiver in self._later(turn, mask):
                moved = extents[turn] + (tap.down, -tap.down, tap.right, -tap.right)
                extents[receiver] = np.maximum(extents[receiver], moved)
        return int(extents.max())

    def _later(self, turn: int, mask: Sequence[Tap]) -> list[tuple[Tap, int]]:
        down, right = g(self.order - 2), g(self.order - 1)
        receivers = ((tap, (turn + tap.down * down + tap.right * right) % self.period) for tap in mask)
        return [(tap, receiver) for tap, receiver in receivers if receiver > turn]
