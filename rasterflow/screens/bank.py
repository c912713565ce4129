"""The screens of all the inks of a page."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.mixing import Mixed
from rasterflow.screens.options import Drops, ScreenOptions
from rasterflow.screens.registry import METHODS
from rasterflow.screens.rows import join
from rasterflow.strips import Array, Dots, Strip
from rasterflow.workers import SERIAL, Workers


def build(settings: ScreenOptions, plate: Plate) -> Screen:
    """The screen that `settings` describe."""
    module = importlib.import_module(f"rasterflow.screens.{METHODS[settings.method].module}")
    screen: Screen = module.build(settings, plate)
    if screen.mixes_drops or plate.drops == Drops():
        return screen
    return Mixed(screen, plate, getattr(settings, "seed", 0))


class ScreenBank:
    """Screens one page. Inks may use different methods; their rows come out together all the same."""

    def __init__(self, inks: Sequence[tuple[ScreenOptions, Plate]], workers: Workers = SERIAL) -> None:
        self._workers = workers
        self._screens = [build(settings, replace(plate, workers=workers)) for settings, plate in inks]
        self._ahead = [screen.no_rows() for screen in self._screens]

    def push(self, strip: Strip) -> Dots:
        """Take the next rows, and return those that are ready, perhaps none."""
        if strip.shape[::2] != (len(self._screens), self._screens[0].plate.width):
            raise ValueError(f"a strip of shape {strip.shape} does not belong to this page")
        planes = np.ascontiguousarray(strip)
        return self._collect(lambda ink: self._screens[ink].push(planes[ink]))

    def finish(self) -> Dots:
        """Return the rest."""
        return self._collect(lambda ink: self._screens[ink].finish())

    def facts(self) -> list[dict[str, object]]:
        """For each ink, what its method has to report."""
        return [screen.facts() for screen in self._screens]

    def _collect(self, screen: Callable[[int], Array]) -> Dots:
        fresh = self._workers.map(screen, range(len(self._screens)))
        planes = [join([old, new]) if len(old) else new for old, new in zip(self._ahead, fresh, strict=True)]
        ready = min(map(len, planes))
        self._ahead = [plane[ready:].copy() for plane in planes]
        return planes[0][None] if len(planes) == 1 else np.stack([plane[:ready] for plane in planes])
