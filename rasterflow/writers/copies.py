"""Copies for a printer that cannot make them: the dots of a job, kept to be written again."""

from collections.abc import Iterator, Sequence

from rasterflow.layout.sheet import Sheet
from rasterflow.layout.spool import StripSpool
from rasterflow.strips import Dots


class Recording(StripSpool):
    """A job's dots in a temporary file. Call `begin` before the strips of each page are added."""

    def __init__(self, bits: int) -> None:
        super().__init__("to copy it", bits)
        self._pages: list[tuple[int, Sequence[Sheet], int]] = []

    def begin(self, number: int, sheets: Sequence[Sheet]) -> None:
        self._pages.append((number, sheets, self.count))

    def pages(self) -> Iterator[tuple[int, Sequence[Sheet], Iterator[Dots]]]:
        """The number, sheets and strips of each page."""
        stops = [start for _, _, start in self._pages[1:]] + [self.count]
        for (number, sheets, start), stop in zip(self._pages, stops, strict=False):
            yield number, sheets, self.strips(start, stop)
