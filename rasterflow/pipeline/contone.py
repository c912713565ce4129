"""The continuous-tone page: at the device's resolution, in its channels, and not yet screened.

    read -> crop -> turn -> flatten and separate -> sharpen -> resample -> margins

Colour comes before resampling, so that an enlarged page is converted while it is still small.
Alignment, repeats and marks come after screening: see `Contone.imposed` and `Sheet.cut`.
"""

import math
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from rasterflow.color.separation import Separation
from rasterflow.controls import plain
from rasterflow.errors import InputError
from rasterflow.kernels.workers import SERIAL, Workers
from rasterflow.layout.box import Box
from rasterflow.layout.geometry import Geometry
from rasterflow.layout.options import LayoutOptions
from rasterflow.layout.orient import read_turned
from rasterflow.layout.panels import Panels
from rasterflow.layout.place import place
from rasterflow.layout.placement import Placement, place_page
from rasterflow.layout.resample import resample
from rasterflow.layout.sheet import Sheet
from rasterflow.layout.window import BUDGET
from rasterflow.page import Page
from rasterflow.profile.device import DeviceProfile
from rasterflow.remarks import Remarks
from rasterflow.screens.options import Fine
from rasterflow.screens.sharpening import is_enlarged, sharpen
from rasterflow.sources.options import Limits
from rasterflow.strips import Dots, LooseStrip, Strip, Strips

_LEAST_READ = 16
"""Rows to ask of a source at a time however much it is enlarged, as each request has a fixed cost."""


@dataclass(frozen=True)
class Contone:
    """The plan for one page. Values are ink, and colour is already flattened on paper."""

    placement: Placement
    separation: Separation
    notes: tuple[str, ...]
    """The assumptions made about the page, its source's included."""
    warnings: tuple[str, ...]
    strengths: Mapping[int, float]
    """The texture gain of each plane that `fine` prints."""

    @property
    def geometry(self) -> Geometry:
        return self.placement.geometry

    @property
    def sheets(self) -> tuple[Sheet, ...]:
        return self.placement.sheets

    @property
    def width(self) -> int:
        """In device pixels, as it is screened: the artwork once, and the margins."""
        return self.geometry.width

    @property
    def height(self) -> int:
        return self.geometry.height

    @property
    def artwork(self) -> Box:
        """The part inside the margins."""
        return self.geometry.artwork

    @property
    def channels(self) -> tuple[str, ...]:
        """The planes: the process inks, the spot inks, and then "Alpha" if an ink is made from it."""
        return self.separation.channels

    @property
    def color_path(self) -> str:
        return self.separation.conversion.path

    @property
    def bilevel(self) -> bool:
        """Whether the input has 1 bit, and every sample is still bare or solid."""
        smoothed = self.geometry.resampled and self.geometry.filter != "nearest"
        return self.geometry.page.bits == 1 and self.separation.conversion.keeps_solids and not smoothed

    @property
    def enlarged(self) -> bool:
        """Whether the artwork has no detail as fine as the device's pixels."""
        return is_enlarged(self.geometry.turned_size, (self.artwork.width, self.artwork.height))

    def strips(self, rows: int, workers: Workers = SERIAL) -> Generator[Strip, None, None]:
        """Read the page, once, in strips of about that many rows. A file of over 8 bits gives 16."""
        with closing(self.loose_strips(rows, workers)) as strips:
            yield from map(np.asarray, strips)

    def loose_strips(self, rows: int, workers: Workers = SERIAL) -> Generator[LooseStrip, None, None]:
        """The same, for a caller that takes the planes one by one. An unused ink then costs nothing."""
        geometry = self.geometry
        old, new = geometry.turned_size, (self.artwork.width, self.artwork.height)
        read = rows
        if geometry.resampled:
            most = max(1, BUDGET // (geometry.page.channels * old[0]))
            read = min(max(_LEAST_READ, math.ceil(rows * old[1] / new[1])), most)
        turned = read_turned(geometry.page, geometry.turn, read)
        inks: Strips = (self.separation(strip, workers) for strip in turned)
        if self.strengths and self.enlarged:
            inks = sharpen(inks, self.strengths, workers)
        scaled = resample(inks, old, new, geometry.filter, rows, workers)
        return place(scaled, self.separation.feeds, geometry, rows)

    def imposed(self, screened: Iterator[Dots], profile: DeviceProfile) -> Generator[Dots, None, None]:
        """The rows of the page that the sheets are cut from. A plain job's pass through untouched."""
        laid = self.geometry.imposition
        if (laid.width, laid.height, laid.block) == (self.width, self.height, self.artwork):
            yield from screened
        else:
            yield from laid.lay(screened, self.artwork, len(profile.inks), profile.bits)


def plan(
    page: Page,
    profile: DeviceProfile,
    layout: LayoutOptions = LayoutOptions(),  # noqa: B008
    *,
    limits: Limits = Limits(),  # noqa: B008
    name: str = "",
    panels: Panels | None = None,
    title: str = "",
) -> Contone:
    """Decide what happens to `page`, or refuse it. Only `--crop auto` reads pixels.

    A refusal begins with `name`, the file's. A page that is to be cut into `panels` may be wider than the
    medium. `title` is what a label calls the job.
    """
    remarks = Remarks()
    try:
        placement = place_page(page, profile, layout, panels, limits, title, remarks)
        page = placement.geometry.page
        separation = Separation(page, profile, remarks)
    except InputError as error:
        if not name or str(error).startswith(plain(name)):
            raise
        raise InputError(f"{name}: {error}") from error
    notes, warnings = (*page.notes, *remarks.notes), (*page.warnings, *remarks.warnings)
    return Contone(placement, separation, notes, warnings, _strengths(profile, separation))


def _strengths(profile: DeviceProfile, separation: Separation) -> dict[int, float]:
    """The texture gain of each of the separation's planes that `fine` prints."""
    feeds = dict(zip(separation.channels, separation.feeds, strict=True))
    strengths = {}
    for ink in profile.inks:
        screen, plane = profile.screen_of(ink), feeds.get(profile.channel_of(ink) or "")
        if isinstance(screen, Fine) and screen.strength and isinstance(plane, int):
            strengths[plane] = screen.strength
    return strengths
