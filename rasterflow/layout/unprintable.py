"""Finds ink in the unprintable edge of a sheet."""

from rasterflow.layout.box import Box
from rasterflow.layout.sheet import Sheet
from rasterflow.profile.units import format_length
from rasterflow.strips import Dots


def _edges(sheet: Sheet) -> dict[str, Box]:
    """The parts of the page that the printer cannot reach, by names such as "top 4.3 mm"."""
    inside, width, height = sheet.printable, sheet.width, sheet.height
    boxes = {
        "top": Box(0, 0, width, inside.top),
        "right": Box(inside.right, 0, width - inside.right, height),
        "bottom": Box(0, inside.bottom, width, height - inside.bottom),
        "left": Box(0, 0, inside.left, height),
    }
    return {
        f"{side} {format_length(depth)} mm": box
        for (side, box), depth in zip(boxes.items(), sheet.unprintable, strict=True)
        if depth and min(box.width, box.height) > 0
    }


def edges_under_artwork(sheet: Sheet) -> list[str]:
    """The unprintable edges that the artwork reaches into, whether or not it has ink there."""
    art = sheet.artwork
    return [
        name
        for name, box in _edges(sheet).items()
        if max(box.left, art.left) < min(box.right, art.right)
        and max(box.top, art.top) < min(box.bottom, art.bottom)
    ]


class EdgeWatch:
    """Looks at the dots of one sheet as they pass."""

    def __init__(self, number: int, sheet: Sheet) -> None:
        self._place = f"page {number}" + (f", panel {sheet.panel}," if sheet.panel > 1 else "")
        self._remedy = "use --fit, or media.margins, to keep the artwork clear of it"
        if sheet.panel > 1:
            self._remedy = "see that --overlap covers the sides, and media.margins the ends"
        self._edges = list(_edges(sheet).values())
        self._top = 0

    def add(self, dots: Dots) -> str | None:
        """Take the sheet's next rows. Returns a warning for the first that have ink in the edge."""
        inked = any(box.part_of(dots, self._top).any() for box in self._edges)
        self._top += dots.shape[1]
        if not inked:
            return None
        self._edges = []
        return f"{self._place} has ink in the unprintable edge, where it is lost; {self._remedy}"
