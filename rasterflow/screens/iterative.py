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

SAFEGUARDS = Safeguards.of(offset=0.1, least_noise=0.03, most_noise=0.06)


class Iterative(Screen):
    def __init__(self, settings: options.Iterative, plate: Plate) -> None:
        if settings.converge is not None and not plate.whole:
            raise UsageError(
                "iterative: converge needs the whole page, as in halftone(); set iterations instead"
            )
        taps = masks.parse(settings.mask)
        self._ahead = [tap for tap in taps if not tap.causal]
        self._reach = max(-tap.down for tap in self._ahead)
        super().__init__(plate, below=settings.iterations * self._reach)
        self._settings = settings
        behind = [tap for tap in taps if tap.causal]
        total = sum(tap.weight for tap in behind)
        self._start = _Pass(settings, plate, [tap._replace(weight=tap.weight / total) for tap in behind])
        self._passes = [_Pass(settings, plate, behind) for _ in range(settings.iterations)]

    def ready(self, arrived: int) -> int:
        return super().ready(arrived) if self._settings.converge is None else 0

    def screen(self, top: int, levels: Array) -> None:
        stop, previous = top + len(levels), self._start
        self._begin(min(stop + self.below, self.ink.end))
        for number, each in enumerate(self._passes, 1):
            self._iterate(previous, each, min(stop + self.below - number * self._reach, self.ink.end))
            previous.keep_from(each.end)
            previous = each
            if each.changed < (self._settings.converge or 0) * levels.size:
                break
        levels[:] = previous.levels.take(top, stop)
        previous.keep_from(stop)

    def facts(self) -> dict[str, object]:
        return {
            "changed_share": [
                each.changed / (each.end * self.plate.width) for each in self._passes if each.end
            ]
        }

    def _begin(self, stop: int) -> None:
        """Make the errors that the first pass finds ahead of it, down to row `stop`."""
        top, start = self._start.end, self._settings.start
        levels, errors = self._start.extend(stop)
        if start == "diffusion" and stop > top:
            self._start.diffuser.run(top, self.ink.take(top, stop), levels, errors=errors)
            return
        levels[:] = errors[:] = 0
        row, column = noise.origin(self.plate.index, self._settings.seed, 1)
        y, x = np.ogrid[top + row : stop + row, column : column + self.plate.width]
        if start == "white-noise":
            errors[:] = noise.scramble(noise.scramble(y) + x.astype(np.uint32)).view(np.int32) >> 20
        elif start == "high-pass-noise":
            errors[:] = noise.signed()[y % noise.SIZE, x % noise.SIZE] >> 4

    def _iterate(self, previous: "_Pass", current: "_Pass", stop: int) -> None:
        top, changes = current.end, []
        levels, errors = current.extend(stop)

        def work(band: Band, rows: slice) -> None:
            first, end = band.top, band.top + band.rows
            ahead = previous.errors.take(first, min(end + self._reach, previous.end))
            added = filters.spread(ahead, self._ahead, band.rows)
            planes = Planes(self.ink.take(first, end), levels[rows], added=added, errors=errors[rows])
            current.diffuser.run_band(band, planes)
            changes.append(np.count_nonzero(levels[rows] != previous.levels.take(first, end)))

        current.diffuser.front.sweep(top, stop - top, work)
        current.changed += int(sum(changes))


class _Pass:
    """How far one pass has come, and its rows that the next has yet to read."""

    def __init__(self, settings: options.Iterative, plate: Plate, taps: list[Tap]) -> None:
        safeguards = None if settings.published else SAFEGUARDS
        self.diffuser = Diffuser(plate, taps, safeguards, seed=settings.seed, bound=2)
        self.levels, self.errors = Rows(), Rows()
        self.changed = 0

    @property
    def end(self) -> int:
        return self.levels.end

    def extend(self, stop: int) -> tuple[Array, Array]:
        """Room for the levels and errors of the rows down to `stop`."""
        shape = (stop - self.end, self.diffuser.plate.width)
        levels, errors = np.empty(shape, np.uint8), np.empty(shape, np.int16)
        self.levels.add(levels)
        self.errors.add(errors)
        return levels, errors

    def keep_from(self, row: int) -> None:
        self.levels.keep_from(row)
        self.errors.keep_from(row)


build = Iterative
