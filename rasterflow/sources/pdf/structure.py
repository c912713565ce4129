"""A PDF file's structure: its pages, their boxes and its output intent."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import pikepdf

from rasterflow.remarks import Remarks
from rasterflow.sources.base import Damaged, Truncated
from rasterflow.sources.options import PdfBox
from rasterflow.sources.pdf.objects import Object, at, has_keys, listed, number, numbers
from rasterflow.sources.source import File

Box = tuple[float, float, float, float]
"""Left, bottom, right and top, in a page's own unit."""

_LETTER: Box = (0, 0, 612, 792)
_DEEPEST_TREE = 64
_PAGES_PER_PARSER = 500
"""A parser keeps every object that it has read, so it is replaced after this many pages."""


@dataclass(frozen=True)
class Leaf:
    """One page of the page tree."""

    parser: pikepdf.Pdf
    """What its objects belong to. They end with it."""
    lineage: Sequence[Object]
    """The page's dictionary, and then those of the nodes above it."""

    def inherited(self, name: str) -> Object:
        return next((node[name] for node in self.lineage if at(node, name) is not None), None)

    @property
    def own(self) -> Object:
        return self.lineage[0]

    @property
    def unit(self) -> float:
        """The size of the page's unit in points. Pages over 200 inches need a larger one."""
        return max(number(at(self.own, "/UserUnit"), 1), 0) or 1

    @property
    def quarter_turns(self) -> int:
        return round(number(self.inherited("/Rotate"), 0) / 90) % 4

    @property
    def output_intent(self) -> Object:
        """The stream of the ICC profile that the page was prepared for, if any. PDF/X's comes first."""
        intents = listed(at(self.own, "/OutputIntents") or at(self.parser.Root, "/OutputIntents"))
        intents.sort(key=lambda intent: at(intent, "/S") != "/GTS_PDFX")
        profiles = (at(intent, "/DestOutputProfile") for intent in intents)
        return next((profile for profile in profiles if isinstance(profile, pikepdf.Stream)), None)

    def box(self, which: PdfBox, remarks: Remarks) -> Box:
        """That box, within the media box. A page that lacks it has its crop box instead."""
        media = _box(self.inherited("/MediaBox")) or _LETTER
        crop = self.own_box("crop", media) or media
        if which in ("media", "crop"):
            return media if which == "media" else crop
        found = self.own_box(which, media)
        if found is None:
            remarks.warn(f"a page has no {which} box, so its crop box is used")
        return found or crop

    def own_box(self, which: PdfBox, within: Box) -> Box | None:
        """The part of that box that is within another, if the page states it."""
        return _box(self.inherited(f"/{which.title()}Box"), within)


class Structure:
    """An open PDF.

    Finds a page without reading the others, so that it costs the same in a file of any length.
    """

    def __init__(self, file: File, path: Path | None) -> None:
        # The parser would rebuild what it can of a truncated file.
        tail = file.read(max(0, file.size - 65536), min(file.size, 65536))
        _, end, after = tail.rpartition(b"%%EOF")
        if not end or re.search(rb"\d\s+obj\b", after):
            raise Truncated("before its %%EOF line")
        self._file = file
        self._path = path if path and str(path).isprintable() else None  # the parser takes only Unicode
        self._visits = 0
        self._ends: dict[tuple[int, ...], Sequence[int]] = {}
        """For a node, by the way to it: the number of pages up to the end of each of its children."""
        self.parser = self._open()

    def count(self) -> int:
        ends = self._ends_of(at(self.parser.Root, "/Pages"), ())
        return ends[-1] if ends else 0

    def page(self, place: int) -> Leaf:
        """The page of that number, from 1."""
        self._visits += 1
        if self._visits % _PAGES_PER_PARSER == 0:
            self.close()
            self.parser = self._open()
        lineage, index = [at(self.parser.Root, "/Pages")], place - 1
        way: tuple[int, ...] = ()
        while _is_node(lineage[0]) and len(way) < _DEEPEST_TREE:
            ends = self._ends_of(lineage[0], way)
            if (child := bisect_right(ends, index)) == len(ends):
                break
            index, way = index - (ends[child - 1] if child else 0), (*way, child)
            lineage.insert(0, lineage[0].Kids[child])
        if _is_node(lineage[0]) or not has_keys(lineage[0]):
            raise Damaged(f"page {place} is missing from its list of pages")
        return Leaf(self.parser, lineage)

    def close(self) -> None:
        self.parser.close()

    def _open(self) -> pikepdf.Pdf:
        """A file that the parser opens by itself is read ten times as fast."""
        self._file.handle.seek(0)
        return pikepdf.open(self._path or self._file.handle, inherit_page_attributes=False)

    def _ends_of(self, node: Object, way: tuple[int, ...]) -> Sequence[int]:
        if way not in self._ends:
            children = node.Kids if _is_node(node) else ()
            if len(children) == at(node, "/Count"):
                self._ends[way] = range(1, len(children) + 1)
            else:
                counts = (number(at(child, "/Count"), 0) if _is_node(child) else 1 for child in children)
                self._ends[way] = list(accumulate(max(0, int(count)) for count in counts))
        return self._ends[way]


def _is_node(value: Object) -> bool:
    return isinstance(at(value, "/Kids"), pikepdf.Array)


def _box(value: Object, within: Box | None = None) -> Box | None:
    if (corners := numbers(value, 4)) is None:
        return None
    (left, right), (bottom, top) = sorted(corners[::2]), sorted(corners[1::2])
    if within is not None:
        left, bottom = max(left, within[0]), max(bottom, within[1])
        right, top = min(right, within[2]), min(top, within[3])
    return (left, bottom, right, top) if left < right and bottom < top else None
