"""The memory in which coupled inks leave each other what lies under them."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from rasterflow.kernels.simd import aligned_zeros
from rasterflow.screens.diffusion.coupled import Under
from rasterflow.screens.diffusion.wavefront import TILE


class Ground:
    """An `Under` for each band of the strips in hand, which are `tiles` wide.

    A strip's inks take their turns one by one. Meanwhile the first may begin the next, on another thread.
    """

    def __init__(self, tiles: int) -> None:
        self.inks = 1
        self._tiles = tiles
        self._strips: dict[int, list[Under]] = {}
        self._turns: Counter[int] = Counter()
        self._spare: list[Under] = []

    @contextmanager
    def under(self, top: int, bands: int) -> Iterator[list[Under]]:
        """An ink's turn on the strip that begins at row `top`."""
        if top not in self._strips:
            self._strips[top] = [self._bare() for _ in range(bands)]
        yield self._strips[top]
        self._turns[top] += 1
        if self._turns[top] == self.inks:
            del self._turns[top]
            self._spare.extend(self._strips.pop(top))

    def _bare(self) -> Under:
        if not self._spare:
            kept = self._tiles if self.inks > 1 else 1
            return Under(aligned_zeros(kept, 2 * TILE), np.zeros(self._tiles, np.bool_))
        under = self._spare.pop()
        under.begun.fill(False)
        return under
