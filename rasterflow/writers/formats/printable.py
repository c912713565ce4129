"""The frame of languages whose origin is the first dot that the head can print, not the medium's corner."""

from rasterflow.layout.box import Box
from rasterflow.layout.sheet import Sheet


def printable_part(sheet: Sheet) -> Box:
    """The page without what lies in the unprintable edge, and at least one dot."""
    inside, (_, right, bottom, _) = sheet.printable, sheet.unprintable
    end = min(sheet.width, inside.right) if right else sheet.width
    foot = min(sheet.height, inside.bottom) if bottom else sheet.height
    return Box(inside.left, inside.top, max(1, end - inside.left), max(1, foot - inside.top))
