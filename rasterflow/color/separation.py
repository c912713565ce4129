"""From a page's planes to planes of ink: flatten, convert, and keep the extra channels that are used."""

import numpy as np

from rasterflow.color import conversion, pixels, spots
from rasterflow.errors import InputError
from rasterflow.kernels.workers import Workers
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.ink import PROCESS
from rasterflow.remarks import Remarks
from rasterflow.sources.page import COLOR_CHANNELS, Page
from rasterflow.strips import Array, Feed, Strip

_PAPER = {"grey": [255], "rgb": [255, 255, 255], "lab": [255, 128, 128], "cmyk": [0, 0, 0, 0], "device": []}


class Separation:
    """Makes only the planes that carry something. `feeds` says which of them fills each of `channels`."""

    def __init__(self, page: Page, profile: DeviceProfile, remarks: Remarks) -> None:
        self.conversion = conversion.choose(page, profile.color, len(profile.process), remarks)
        self._colors = COLOR_CHANNELS[page.space]
        self._paper = np.array(_PAPER[page.space] + [0] * len(page.spots), np.int64) if page.alpha else None

        # Beside a colour space of its own, a channel called "yellow" is a spot colour like any other.
        free, inks = profile.spots, [ink for ink in profile.inks if ink not in profile.process]
        if page.space == "device":
            free = tuple(dict.fromkeys(filter(None, map(profile.channel_of, profile.inks))))
            inks += PROCESS
        routes = spots.route(page.spots, free, inks, remarks)
        self.spots = page.spot_fates
        """What becomes of each spot colour."""
        extras = {ink: self._colors + index for ink, index in routes.items()}

        self.channels = (*profile.process, *profile.spots)
        feeds: list[Feed] = ["bare" if plane is None else plane for plane in self.conversion.planes]
        feeds += ["bare"] * len(profile.spots)
        if profile.uses_alpha:
            self.channels += ("Alpha",)
            feeds.append("solid")
        converted = len(set(self.conversion.planes) - {None})
        self._extras: list[int] = []
        for index, channel in enumerate(self.channels):
            plane = page.channels - 1 if feeds[index] == "solid" and page.alpha else extras.get(channel)
            if plane is not None:
                feeds[index] = converted + len(self._extras)
                self._extras.append(plane)
        self.feeds = tuple(feeds)

        if page.space == "device" and not routes:
            raise InputError(
                f"no channel of page {page.number} ({', '.join(page.spots)}) goes to an ink of the device "
                f"({', '.join(profile.inks)}); use a profile that has these inks"
            )
        if page.alpha:
            remarks.note("what is transparent prints as bare paper")

    def __call__(self, strip: Strip, workers: Workers) -> Strip:
        if self._paper is not None:
            strip = pixels.flatten(strip, self._paper, workers)
        if self.conversion.convert is None:
            kept = [*range(self._colors), *self._extras]
            return strip[: len(kept)] if kept == list(range(len(kept))) else strip[kept]
        inks: Array = self.conversion.convert(strip[: self._colors], workers)
        if self._extras:
            inks = np.concatenate([inks, strip[self._extras]])
        return inks
