"""A page as the device takes it: at its resolution, in its channels, and not yet screened.

    read -> turn -> flatten and separate -> resample -> margins

Colour comes before resampling, so that an enlarged page is converted while it is still small.
"""

import math
from dataclasses import dataclass

from rasterflow.color.separation import Separation
from rasterflow.errors import InputError
from rasterflow.kernels.workers import SERIAL, Workers
from rasterflow.layout.geometry import Box, Geometry, lay_out, panelled
from rasterflow.layout.options import LayoutOptions
from rasterflow.layout.orient import read_turned
from rasterflow.layout.place import place
from rasterflow.layout.resample import resample
from rasterflow.layout.window import BUDGET
from rasterflow.profile.device import DeviceProfile
from rasterflow.remarks import Remarks
from rasterflow.sources.options import Limits
from rasterflow.sources.page import Page
from rasterflow.strips import Strips

_LEAST_READ = 16
"""Rows to ask of a source at a time however much it is enlarged, as each request has a fixed cost."""


@dataclass(frozen=True)
class Contone:
    """The plan for one page. Values are ink, and colour is already flattened on paper."""

    geometry: Geometry
    separation: Separation
    notes: tuple[str, ...]
    """The assumptions made about the page, its source's included."""
    warnings: tuple[str, ...]

    @property
    def width(self) -> int:
        """In device pixels, margins included."""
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

    def strips(self, rows: int, workers: Workers = SERIAL) -> Strips:
        """Read the page, once, in strips of about that many rows. A file of over 8 bits gives 16."""
        geometry = self.geometry
        old, new = geometry.turned_size, (self.artwork.width, self.artwork.height)
        read = rows
        if geometry.resampled:
            most = max(1, BUDGET // (geometry.page.channels * old[0]))
            read = min(max(_LEAST_READ, math.ceil(rows * old[1] / new[1])), most)
        inks = (self.separation(strip, workers) for strip in read_turned(geometry.page, geometry.turn, read))
        scaled = resample(inks, old, new, geometry.filter, rows, workers)
        return place(scaled, self.separation.feeds, geometry, rows)


def plan(
    page: Page,
    profile: DeviceProfile,
    layout: LayoutOptions = LayoutOptions(),  # noqa: B008
    *,
    limits: Limits = Limits(),  # noqa: B008
    name: str = "",
    panel_width: float | None = None,
) -> Contone:
    """Decide what happens to `page`, or refuse it. No pixel is read.

    A refusal begins with `name`, the file's. A page that is to be cut into panels of `panel_width`
    millimetres may be wider than the medium.
    """
    remarks = Remarks()
    media = profile.media if panel_width is None else panelled(profile.media, panel_width, remarks)
    try:
        geometry = lay_out(page, layout, profile.resolution, media, limits, remarks)
        page = geometry.page
        separation = Separation(page, profile, remarks)
    except InputError as error:
        if not name or str(error).startswith(name):
            raise
        raise InputError(f"{name}: {error}") from error
    return Contone(geometry, separation, (*page.notes, *remarks.notes), (*page.warnings, *remarks.warnings))
