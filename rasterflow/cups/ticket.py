"""The job ticket: the options of one job, read against the PPD of its queue."""

import math
import re
from collections.abc import Callable
from itertools import takewhile
from typing import TypeAlias

from rasterflow.cups.ppd import Ppd
from rasterflow.layout.box import Pair
from rasterflow.layout.paper import PAPERS
from rasterflow.profile.formats import either
from rasterflow.profile.units import UNITS

Tell: TypeAlias = Callable[[str, object], None]
"""Sends the scheduler a message with that prefix."""

_SIDES = {
    "one-sided": "None",
    "two-sided-long-edge": "DuplexNoTumble",
    "two-sided-short-edge": "DuplexTumble",
}
_IN_MEDIA = ("PageSize", "InputSlot", "MediaType")
"""The options whose choices `media` may list."""
_NUMBER = r"(\d{1,9}(?:\.\d*)?)"
_CUSTOM = re.compile(rf"custom(?:\.|_[^_]+_){_NUMBER}x{_NUMBER}({'|'.join(UNITS)})?", re.IGNORECASE)
_PPD_NAMES = {paper.pwg_name: paper.name for paper in PAPERS}


class Ticket:
    """`options` has the job's by their names in lower case, and `text` is how the scheduler wrote them."""

    def __init__(self, ppd: Ppd, text: str, options: dict[str, str], tell: Tell) -> None:
        self.ppd, self.text, self.options, self._tell = ppd, text, options, tell

    def choice(self, keyword: str) -> str:
        """The job's choice for an option as the PPD spells it, or else the queue's default."""
        default, named = self.ppd.default(keyword), self.options.get(keyword.lower())
        for name in self._names(keyword):
            if entry := self.ppd.find(keyword, name):
                return entry.option
        if named and keyword != "PageSize":
            offered = either([entry.option for entry in self.ppd.all(keyword)])
            self._tell(
                "WARNING",
                f"this queue has no {keyword} called {named!r}, so {default} is used; use {offered}",
            )
        return default

    def is_on(self, name: str) -> bool:
        """Whether the job has this option, and does not turn it off."""
        return self.options.get(name, "no").lower() not in ("no", "false", "off", "none")

    def custom_size(self) -> Pair | None:
        """The millimetres of a size such as `Custom.100x50mm`, which is in points without a unit."""
        sizes: list[Pair] = []
        for name in takewhile(lambda name: not self.ppd.find("PageSize", name), self._names("PageSize")):
            if match := _CUSTOM.fullmatch(name):
                unit = UNITS[(match[3] or "pt").lower()]
                sizes.append((float(match[1]) * unit, float(match[2]) * unit))
        # The scheduler repeats the size that was typed, cut to whole points, as the PageSize.
        return next((size for size in reversed(sizes) if math.dist(size, sizes[0]) < 1), None)

    def size(self) -> Pair | None:
        """The millimetres of the job's page size."""
        points = re.findall(_NUMBER, self.ppd.value("PaperDimension", self.choice("PageSize")))
        listed = (
            (float(points[0]) * UNITS["pt"], float(points[1]) * UNITS["pt"]) if len(points) == 2 else None
        )
        return self.custom_size() or listed

    def with_size(self, size: Pair) -> "Ticket":
        """The same job on a custom size of that many millimetres."""
        name = f"Custom.{size[0]:.2f}x{size[1]:.2f}mm"
        options = self.options | {"pagesize": name}
        return Ticket(self.ppd, f"{self.text} PageSize={name} media={name}", options, self._tell)

    def _names(self, keyword: str) -> list[str]:
        """What the job may mean for an option, the most direct first."""
        names = [self.options.get(keyword.lower(), "")]
        if keyword in _IN_MEDIA:
            names += self.options.get("media", "").split(",")
        if keyword == "Duplex":
            names.append(_SIDES.get(self.options.get("sides", ""), ""))
        return [_PPD_NAMES.get(name, name) for name in names if name]
