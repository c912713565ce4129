"""A sliding window of rows over strips of any height."""

from collections import deque

import numpy as np

from rasterflow.errors import InputError
from rasterflow.strips import Array, Strip, Strips

BUDGET = 1 << 23
"""The samples that a layout stage holds at a time, whatever the page's size."""


def rows_within_budget(samples: int) -> int:
    """How many rows of that many samples to hold at a time."""
    return max(1, BUDGET // samples)


class Window:
    """Slides down a page. It keeps only the strips that the last request touched."""

    def __init__(self, strips: Strips) -> None:
        self._strips = strips
        self._held: deque[tuple[int, Strip]] = deque()
        self._bottom = 0

    def rows(self, start: int, stop: int) -> Strip:
        """A copy of rows `start` to `stop`. Neither may be less than in the call before."""
        while True:
            while self._held and self._held[0][0] + self._held[0][1].shape[1] <= start:
                self._held.popleft()
            if self._bottom >= stop:
                break
            strip = next(self._strips, None)
            if strip is None:
                raise InputError(f"the page ends early, after {self._bottom} rows; export the file again")
            self._held.append((self._bottom, strip))
            self._bottom += strip.shape[1]
        parts = [strip[:, max(0, start - top) : stop - top] for top, strip in self._held]
        planes, _, width = parts[0].shape
        out: Array = np.empty((planes, stop - start, width), parts[0].dtype)
        return np.concatenate(parts, axis=1, out=out)

    def finish(self) -> None:
        """Read the source to its end, where it may yet find that the file is damaged."""
        self._held.clear()
        deque(self._strips, maxlen=0)
