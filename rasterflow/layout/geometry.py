"""Works out how large a page prints, and which way up."""

import math
from dataclasses import dataclass
from typing import NamedTuple, cast

from rasterflow.errors import InputError, UsageError
from rasterflow.layout.options import LayoutOptions, is_plausible
from rasterflow.layout.orient import Turn
from rasterflow.layout.resample import Filter
from rasterflow.profile.media import Media
from rasterflow.profile.units import MM_PER_INCH, format_length, format_size
from rasterflow.remarks import Remarks
from rasterflow.sources.options import Limits
from rasterflow.sources.page import Page

Pair = tuple[float, float]

OVERHANG = 0.2
"""Millimetres by which artwork may pass the medium's edge: A4 in whole points is 0.04 mm too long."""

_SAME_SHAPE = 0.002
"""Aspect ratios that differ by less than this are one shape, rounded to whole pixels."""


_NO_RESOLUTION = (
    "the file states no resolution: assumed {:g} dpi, one pixel per device dot across; "
    "see --input-dpi and --size"
)


class Box(NamedTuple):
    """A rectangle in device pixels."""

    left: int
    top: int
    width: int
    height: int


@dataclass(frozen=True)
class Geometry:
    """Where the pixels of a page go."""

    page: Page
    """The page to read: a vector page is redrawn at the size that it prints."""
    turn: Turn
    filter: Filter
    artwork: Box
    width: int
    height: int

    @property
    def turned_size(self) -> tuple[int, int]:
        """The width and height of the page after turning and before resampling."""
        return _turned_size(self.page, self.turn)

    @property
    def resampled(self) -> bool:
        return self.turned_size != self.artwork[2:]


def lay_out(
    page: Page, options: LayoutOptions, device: Pair, media: Media, limits: Limits, remarks: Remarks
) -> Geometry:
    """Place `page` on a device of that resolution, or refuse it if it is too large."""
    turn = Turn.of(page.orientation, options.quarter_turns(), options.mirror)
    size = size_on_paper(page, options, device, media, remarks)
    _check_medium(page, size, options, media)

    width, height = (max(1, _dots(size[axis], device[axis])) for axis in (0, 1))
    top, right, bottom, left = (
        _dots(margin, device[1 - side % 2]) for side, margin in enumerate(media.margins)
    )
    # The margins and the artwork may each have been rounded up.
    if options.fit and media.width:
        width = max(1, min(width, _dots(media.width, device[0]) - left - right))
    if options.fit and media.length:
        height = max(1, min(height, _dots(media.length, device[1]) - top - bottom))
    _check_limits(page, left + width + right, top + height + bottom, size, limits)

    if options.resample == "auto":
        filter: Filter = "nearest" if page.bits == 1 else "cubic"
    else:
        filter = "nearest" if options.resample == "none" else cast(Filter, options.resample)
    if page.redraw is not None:
        page, filter = _redrawn(page, turn.axes(width, height)), "nearest"
    artwork = Box(left, top, width, height)
    return Geometry(page, turn, filter, artwork, left + width + right, top + height + bottom)


def size_on_paper(page: Page, options: LayoutOptions, device: Pair, media: Media, remarks: Remarks) -> Pair:
    """The width and length of the artwork in millimetres."""
    turn = Turn.of(page.orientation, options.quarter_turns(), options.mirror)
    if page.orientation != 1:
        remarks.note(f"the file's orientation ({page.orientation}) is applied")
    if page.redraw is not None and options.input_dpi is not None:
        remarks.warn("--input-dpi is ignored, as a vector page has a size of its own; use --size to scale it")
    dpi = _stated_resolution(page, turn, options, device)
    if options.resample == "none" and page.redraw is None:
        return _dot_for_dot(page, turn, options, dpi, device, remarks)
    if dpi is None:
        dpi = _assumed_resolution(page, turn, device)
        if options.size is None and not (options.fit and (media.width or media.length)):
            remarks.note(_NO_RESOLUTION.format(device[0]))
    return _scaled(_size_at(page, turn, dpi), options, media, remarks)


def panelled(media: Media, panel_width: float, remarks: Remarks) -> Media:
    """The medium as a page that is cut into panels sees it: of any width, if it holds one panel."""
    if media.width is not None and panel_width > media.width + OVERHANG:
        raise UsageError(
            f"panels of {format_length(panel_width)} mm are wider than the medium's "
            f"{format_length(media.width)} mm; give a smaller --panel-width"
        )
    _, right, _, left = media.margins
    if left or right:
        remarks.warn(
            "the side margins go on the outer edges of the first and last panel only; if the device "
            f"cannot print to the edge, give an --overlap of at least {format_length(left + right)} mm"
        )
    return media.model_copy(update={"width": None})


def _turned_size(page: Page, turn: Turn) -> tuple[int, int]:
    return (page.height, page.width) if turn.swap else (page.width, page.height)


def _dots(length: float, dpi: float) -> int:
    return math.floor(length * dpi / MM_PER_INCH + 0.5)


def _size_at(page: Page, turn: Turn, dpi: Pair) -> Pair:
    """The page's size on paper, at that resolution across and along the feed."""
    width, height = _turned_size(page, turn)
    return width * MM_PER_INCH / dpi[0], height * MM_PER_INCH / dpi[1]


def _meant(stated: float, device: float) -> float:
    """The resolution that a file means. Formats store whole pixels per inch, centimetre or metre."""
    for per_inch in (1, 2.54, 0.0254):
        if abs(stated - round(device / per_inch) * per_inch) < 0.005:
            return device
    return round(stated) if stated > 50 and abs(stated - round(stated)) < 0.03 else stated


def _stated_resolution(page: Page, turn: Turn, options: LayoutOptions, device: Pair) -> Pair | None:
    """The resolution that the user or the file gives, across and along the feed."""
    if page.redraw is not None and page.resolution is not None:
        return turn.axes(*page.resolution)
    if given := options.resolution():
        return turn.axes(*given)
    if page.resolution is None or not all(map(is_plausible, page.resolution)):
        return None
    across, along = turn.axes(*page.resolution)
    return _meant(across, device[0]), _meant(along, device[1])


def _assumed_resolution(page: Page, turn: Turn, device: Pair) -> Pair:
    """One pixel per dot across the feed, and along it whatever keeps the page's shape."""
    pixel_width, pixel_height = turn.axes(1, page.pixel_aspect)
    return device[0], device[0] * pixel_width / pixel_height


def _dot_for_dot(
    page: Page, turn: Turn, options: LayoutOptions, stated: Pair | None, device: Pair, remarks: Remarks
) -> Pair:
    if options.size is not None or options.fit:
        raise UsageError("--resample none cannot scale to --size or --fit; use --resample nearest")
    size = _size_at(page, turn, device)
    own = _size_at(page, turn, stated or _assumed_resolution(page, turn, device))
    if format_size(*own) != format_size(*size):
        remarks.warn(f"with --resample none the page prints at {format_size(*size)}, not {format_size(*own)}")
    elif stated is None:
        remarks.note(_NO_RESOLUTION.format(device[0]))
    return size


def _printable(media: Media) -> Pair:
    """The medium inside its margins; infinite along an axis that has no limit."""
    top, right, bottom, left = media.margins
    return (media.width or math.inf) - left - right, (media.length or math.inf) - top - bottom


def _into(size: Pair, box: Pair) -> Pair:
    """The largest size of this shape that `box` holds."""
    across, along = box[0] / size[0], box[1] / size[1]
    if abs(across / along - 1) < _SAME_SHAPE:
        return box
    return size[0] * min(across, along), size[1] * min(across, along)


def _scaled(size: Pair, options: LayoutOptions, media: Media, remarks: Remarks) -> Pair:
    box, room = options.box(), _printable(media)
    if box is not None:
        size = _into(size, box)
        if size != box and box[1] < math.inf:
            remarks.note(f"to keep its shape, the artwork takes {format_size(*size)} of {format_size(*box)}")
    if not options.fit:
        return size
    if min(room) < math.inf:
        return _into(size, room) if box is None or size[0] > room[0] or size[1] > room[1] else size
    if box is None:
        remarks.warn("--fit does nothing without a media.length, or a media.width and no panels; use --size")
    return size


def _check_medium(page: Page, size: Pair, options: LayoutOptions, media: Media) -> None:
    def holds(width: float, length: float) -> bool:
        return width <= room[0] + OVERHANG and length <= room[1] + OVERHANG

    room = _printable(media)
    if holds(*size):
        return
    medium = _extent(media.width or math.inf, media.length or math.inf)
    if any(media.margins):
        medium += f" ({_extent(*room)} inside the margins)"
    remedy = "--fit to scale it down" + (" (with --resample nearest)" if options.resample == "none" else "")
    if holds(size[1], size[0]):
        remedy += f", or --rotate {(options.quarter_turns() + 1) % 2 * 90}"
    raise InputError(f"page {page.number} is {format_size(*size)}, but the medium is {medium}; use {remedy}")


def _extent(width: float, length: float) -> str:
    if length == math.inf:
        return f"{format_length(width)} mm wide"
    return f"{format_length(length)} mm long" if width == math.inf else format_size(width, length)


def _check_limits(page: Page, width: int, height: int, size: Pair, limits: Limits) -> None:
    for dots, limit, extent, flag in (
        (width, limits.max_width, "wide", "--max-width"),
        (height, limits.max_length, "long", "--max-length"),
    ):
        if dots > limit:
            raise InputError(
                f"page {page.number} would print at {format_size(*size)}, which is {dots:,} dots {extent}, "
                f"over the limit of {limit:,}; correct its size with --input-dpi or --size, or raise {flag}"
            )


def _redrawn(page: Page, size: Pair) -> Page:
    """A vector page drawn with that many pixels. The second try removes the rounding of its first size."""
    for _ in range(2):
        if page.redraw is None or page.resolution is None or (page.width, page.height) == size:
            break
        across, down = page.resolution
        page = page.redraw((across * size[0] / page.width, down * size[1] / page.height))
    return page
