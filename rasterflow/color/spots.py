"""Routes a page's extra channels to the device's inks."""

import re
from collections.abc import Sequence

from rasterflow.remarks import Remarks


def route(
    channels: Sequence[str], free: Sequence[str], inks: Sequence[str], remarks: Remarks
) -> dict[str, int]:
    """The number of the channel that feeds each of the `free` inks that gets one.

    Names are matched first. A channel that is left goes to the free ink at its own position, unless its name
    is among `inks`: "White" must not print in orange.
    """
    routes: dict[str, int] = {}
    by_name = {_plain(ink): ink for ink in free}
    for index, channel in enumerate(channels):
        if channel and (ink := by_name.pop(_plain(channel), None)):
            routes[ink] = index
    known = {_plain(ink) for ink in inks}
    for index, channel in enumerate(channels):
        if index in routes.values():
            continue
        label = f'channel "{channel}"' if channel else f"unnamed extra channel {index + 1}"
        if index < len(free) and free[index] not in routes and not (channel and _plain(channel) in known):
            routes[free[index]] = index
            (remarks.warn if channel else remarks.note)(f"{label} goes to the ink {free[index]}, by position")
        else:
            remarks.warn(f"{label} is not printed: no ink takes it; add a spot ink for it to the profile")
    return routes


def _plain(name: str) -> str:
    """A name without its case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", name).casefold()
