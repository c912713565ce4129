"""One page, from contone strips to dots."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Protocol

from rasterflow.inks.model import InkModel, Planes
from rasterflow.inks.plate import plate_of
from rasterflow.kernels.workers import SERIAL, Workers
from rasterflow.pipeline.relay import Relay, Task
from rasterflow.profile.device import DeviceProfile
from rasterflow.screens.bank import ScreenBank
from rasterflow.screens.diffusion.wavefront import BAND
from rasterflow.screens.options import Threshold
from rasterflow.strips import Dots, LooseStrip, Strip

STRIP_SAMPLES = 16_000_000
"""About how many samples a strip holds, unless the page is so wide that half a band has more."""

BANDS_PER_THREAD = 2
"""Where there are more threads than inks, they share an ink band by band."""


class Contone(Planes, Protocol):
    """A page in the device's pixels and channels."""

    @property
    def width(self) -> int: ...

    @property
    def enlarged(self) -> bool: ...

    def strips(self, rows: int, workers: Workers) -> Generator[Strip, None, None]: ...

    def loose_strips(self, rows: int, workers: Workers) -> Generator[LooseStrip, None, None]: ...


def strip_height(width: int, inks: int, threads: int) -> int:
    """The default rows of a strip: few enough to bound memory, and enough to keep each thread busy."""
    within_budget = STRIP_SAMPLES // (width * inks * BAND) * BAND
    for_the_threads = -(-BANDS_PER_THREAD * threads // inks) * BAND if threads > inks else BAND // 2
    return max(within_budget, for_the_threads)


def screen_page(
    contone: Contone,
    profile: DeviceProfile,
    workers: Workers = SERIAL,
    *,
    rows: int | None = None,
    bilevel: bool = False,
    facts: dict[str, dict[str, object]] | None = None,
    blank: set[int] | None = None,
    on_failure: Callable[[], object] = lambda: None,
) -> Generator[Dots, None, None]:
    """The dots of a page, top to bottom. Close the generator if you leave it early.

    With several threads, reading and screening run beside the caller, and `on_failure` is called as soon
    as either fails. At the end, `facts` receives what each ink's screen has to report. With each strip,
    `blank` holds the places of inks that are known to have no dot in it.

    A `bilevel` page is already dots. Unless the inks change its tones it is copied, whatever the method.
    """
    rows = rows or strip_height(contone.width, len(profile.inks), workers.threads)

    model = InkModel(profile, contone)
    screens = {
        name: Threshold()
        if bilevel and model.passes_through and ink.caps is None
        else profile.screen_of(name)
        for name, ink in profile.inks.items()
    }
    plates = [plate_of(profile, ink, contone.width, enlarged=contone.enlarged) for ink in screens]
    bank = ScreenBank(list(zip(screens.values(), plates, strict=True)), workers)

    def tasks() -> Iterator[Task[Dots]]:
        if model.passes_through:
            with closing(contone.loose_strips(rows, workers)) as planes:
                yield from map(bank.plan, planes)
        else:
            with closing(contone.strips(rows, workers)) as strips:
                yield from map(bank.plan, model.apply(strips, workers))
        yield bank.plan(None)

    with Relay(tasks(), workers, on_failure) as relay:
        for dots in relay:
            if blank is not None:
                blank.clear()
                blank.update(bank.unused())
            if dots.size:
                yield dots
    if facts is not None:
        for (ink, screen), found in zip(screens.items(), bank.facts(), strict=True):
            facts[ink] = {"method": screen.method, **found}
