"""Iterative error diffusion with a non-causal filter.

Kumar and Makur, "On the phase response of the error diffusion filter for image halftoning", 1999. In each
pass a pixel takes error from this pass behind it, and from the previous pass ahead of it. It looks only a
few rows ahead, so a fixed number of passes streams exactly, each that many rows behind the one before.
"""

import numpy as np

from rasterflow.errors import UsageError
from rasterflow.screens import filters, masks, noise, options
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.diffusion import Diffuser, Planes
from rasterflow.screens.masks import Tap
from rasterflow.screens.quantiser import Safeguards
from rasterflow.screens.rows import Rows
from rasterflow.screens.wavefront import Band
from rasterflow.strips import Array

SAFEGUARDS = Safeguards.of(slope=0.2, cap=0.07, least_noise=0.03, most_noise=0.06)


class Iterative(Screen):
    def __init__(self, settings: options.Iterative, plate: Plate) -> None:
        super().__init__(plate)
        if settings.converge is not None and not plate.whole:
            raise UsageError(
                "iterative: converge needs the whole page, as in halftone(); set iterations instead"
            )
        self._settings = settings
        taps = masks.parse(settings.mask)
        behind = [tap for tap in taps if tap.causal]
        self._ink = Rows()
        self._start = _Start(settings, plate, behind)
        self._passes = [_Pass(settings, plate, taps) for _ in range(settings.iterations)]

    def push(self, ink: Array) -> Array:
        self._ink.add(ink)
        if self._settings.converge is not None:
            self._ink.keep_from(0)
            return self.no_rows()
        return self._cascade(last=False)

    def finish(self) -> Array:
        return self._cascade(last=True)

    def facts(self) -> dict[str, object]:
        shares = [each.changed / (each.done * self.plate.width) for each in self._passes if each.done]
        return {"changed_share": shares}

    def _cascade(self, *, last: bool) -> Array:
        levels, errors = self._start.run(self._ink)
        for each in self._passes:
            levels, errors = each.run(self._ink, levels, errors, last=last)
            if each.changed < (self._settings.converge or 0) * levels.size:
                break
        self._ink.keep_from(self._passes[-1].done)
        return levels


class _Start:
    """The errors that the first pass finds ahead of it, and the levels that it is compared with."""

    def __init__(self, settings: options.Iterative, plate: Plate, behind: list[Tap]) -> None:
        self._settings, self._plate = settings, plate
        total = sum(tap.weight for tap in behind)
        taps = [tap._replace(weight=tap.weight / total) for tap in behind]
        self._diffuser = Diffuser(plate, taps, None if settings.published else SAFEGUARDS, seed=settings.seed)
        self._done = 0

    def run(self, ink: Rows) -> tuple[Array, Array]:
        top, self._done = self._done, ink.end
        shape = (ink.end - top, self._plate.width)
        if shape[0] and self._settings.start == "diffusion":
            errors = np.empty(shape, np.int16)
            return self._diffuser.run(top, ink.take(top, ink.end), errors=errors), errors
        row, column = noise.origin(self._plate.index, self._settings.seed, 1)
        y, x = np.ogrid[top + row : ink.end + row, column : column + shape[1]]
        if self._settings.start == "white-noise":
            errors = (noise.scramble(noise.scramble(y) + x.astype(np.uint32)) >> 16).astype(np.int16) >> 4
        elif self._settings.start == "high-pass-noise":
            errors = noise.signed()[y % noise.SIZE, x % noise.SIZE] >> 4
        else:
            errors = np.zeros(shape, np.int16)
        return np.zeros(shape, np.uint8), errors


class _Pass:
    def __init__(self, settings: options.Iterative, plate: Plate, taps: list[Tap]) -> None:
        behind = [tap for tap in taps if tap.causal]
        self._ahead = [tap for tap in taps if not tap.causal]
        self._reach = max(-tap.down for tap in self._ahead)
        self._diffuser = Diffuser(
            plate, behind, None if settings.published else SAFEGUARDS, seed=settings.seed
        )
        self._levels, self._errors = Rows(), Rows()
        self.done = self.changed = 0

    def run(self, ink: Rows, levels: Array, errors: Array, *, last: bool) -> tuple[Array, Array]:
        """Take the previous pass's next rows, and return this pass's."""
        self._levels.add(levels)
        self._errors.add(errors)
        top, stop = self.done, max(self.done, self._errors.end - (0 if last else self._reach))
        shape = (stop - top, levels.shape[1])
        levels, errors = np.empty(shape, np.uint8), np.empty(shape, np.int16)

        changes = []

        def work(band: Band, rows: slice) -> None:
            first, end = band.top, band.top + band.rows
            previous = self._errors.take(first, min(end + self._reach, self._errors.end))
            added = filters.spread(previous, self._ahead, band.rows)
            self._diffuser.run_band(
                band, Planes(ink.take(first, end), levels[rows], added=added, errors=errors[rows])
            )
            changes.append(np.count_nonzero(levels[rows] != self._levels.take(first, end)))

        self._diffuser.front.sweep(top, stop - top, work)
        self.done, self.changed = stop, self.changed + int(sum(changes))
        self._levels.keep_from(stop)
        self._errors.keep_from(stop)
        return levels, errors


build = Iterative
