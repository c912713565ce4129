"""A trial page: dots in the corners of the printable area, sent through the driver and unwoven."""

from collections.abc import Iterator, Mapping

import numpy as np

from rasterflow.cups.gutenprint.driver import Driver
from rasterflow.cups.gutenprint.unweave import Dot, unweave
from rasterflow.layout.box import Box
from rasterflow.profile.device import DeviceProfile
from rasterflow.strips import Array, Dots

_PATCH = 24
_STRIP = 128
_MOST_ROWS_OF_NOZZLES = 3
"""Some heads deal one ink's rows out in turn to several rows of nozzles, each with its own colour code."""


def color_codes(
    driver: Driver, profile: DeviceProfile, options: Mapping[str, str], area: Box
) -> list[int] | None:
    """The colour code that each ink goes out under; None unless the driver keeps every dot and adds none.

    Scaling by a single row or column would move the corners apart, so the corners stand for the page.
    """
    rows, columns = (
        start + np.unique(np.r_[:_PATCH, extent - _PATCH : extent].clip(0, extent - 1))
        for start, extent in ((area.top, area.height), (area.left, area.width))
    )
    codes = np.array(profile.output.drop_codes or range(profile.levels_of("Black")))
    levels = np.random.default_rng(0).integers(0, len(codes), (len(profile.inks), rows.size, columns.size))
    levels[:, :_MOST_ROWS_OF_NOZZLES, 0] = 1
    size = area.left + area.width, area.top + area.height
    data, _ = driver.print(profile, options, size, _strips(levels, rows, columns, size))
    try:
        printed = unweave(data, profile.resolution)
    except ValueError:
        return None
    sent = [
        {(int(rows[y]) - area.top, int(columns[x]) - area.left, int(ink[y, x])) for y, x in np.argwhere(ink)}
        for ink in codes[levels]
    ]
    return _match(sent, {code: dots for code, dots in printed.items() if dots})


def _strips(levels: Array, rows: Array, columns: Array, size: tuple[int, int]) -> Iterator[Dots]:
    for top in range(0, size[1], _STRIP):
        strip = np.zeros((len(levels), min(_STRIP, size[1] - top), size[0]), np.uint8)
        here = (rows >= top) & (rows < top + _STRIP)
        strip[:, rows[here, None] - top, columns] = levels[:, here]
        yield strip


def _match(sent: list[set[Dot]], printed: dict[int, list[Dot]]) -> list[int] | None:
    """Strike the dots of each colour code off those of one ink. All must go, and none twice."""
    left = min((x for dots in printed.values() for _, x, _ in dots), default=0)
    codes: dict[int, int] = {}
    for code, dots in sorted(printed.items()):
        first = min(dots)[0]
        for top in range(first, first - _MOST_ROWS_OF_NOZZLES, -1):
            moved = {(y - top, x - left, drop) for y, x, drop in dots}
            ink = next((ink for ink, owed in enumerate(sent) if moved <= owed), None)
            if ink is not None and len(moved) == len(dots):
                sent[ink] -= moved
                codes.setdefault(ink, code)
                break
        else:
            return None
    return None if any(sent) else [codes[ink] for ink in range(len(sent))]
