"""The charts of a calibration, screened and written as any job of their profile would be."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from rasterflow.calibration.artwork import Group, Patch, chart_pages
from rasterflow.errors import UsageError
from rasterflow.kernels.workers import Workers, available_cores
from rasterflow.pipeline.contone import plan
from rasterflow.pipeline.page import screen_page
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.table import FrozenTable
from rasterflow.writers import JobInfo, open_writer

STEPS = (*[0] * 8, *range(1, 20), *range(20, 50, 2), *range(50, 70, 4), *range(70, 100, 5), *[100] * 3)
"""Close together in the highlights, where the noise of a density weighs most in the tone.

Every tone is relative to paper and solid, so they repeat.
"""

_TOTAL_STEP = 20


class Chart(NamedTuple):
    profile: DeviceProfile
    """The profile that prints it, in which each ink takes the plane of its own name."""
    groups: list[Group]

    def render(self, output: str, patch: float, protect: Sequence[Path] = ()) -> list[Path]:
        """Write it with patches `patch` millimetres square, and return the files."""
        if not 3 <= patch <= 100:
            raise UsageError(f"--patch is {patch:g} mm; give from 3 to 100 mm")
        pages = chart_pages(self.profile, self.groups, patch)
        job = JobInfo(title="Calibration chart", page_count=len(pages), protect=tuple(protect))
        with (
            Workers(available_cores()) as workers,
            open_writer(self.profile, output, job=job, workers=workers) as writer,
        ):
            for page in pages:
                contone = plan(page, self.profile)
                writer.start_page(page.number, contone.width, contone.height)
                with closing(screen_page(contone, self.profile, workers)) as strips:
                    for dots in strips:
                        writer.write(dots)
                writer.end_page()
        return writer.files


def parse_steps(text: str | None) -> Sequence[float]:
    """A number of even steps, or a list of percentages. Paper and solid are always among them."""
    if text is None:
        return STEPS
    try:
        if "," not in text and 3 <= int(text) <= 101:
            return [round(100 * step / (int(text) - 1), 1) for step in range(int(text))]
        steps = [float(step) for step in text.split(",")]
    except ValueError:
        steps = []
    if len(steps) < 2 or not all(0 <= step <= 100 for step in steps) or set(steps) <= {0, 100}:
        raise UsageError(
            f"--steps {text}: give a number of steps from 3 to 101, or percents as in 0,10,50,100"
        )
    return sorted([*steps, *({0, 100} - set(steps))])


def wedges(profile: DeviceProfile, steps: Sequence[float], *, curves: bool) -> Chart:
    """A wedge of each ink alone, within its limit, and with its curve on or off."""
    plain = profile.uncalibrated(keep_limits=True)
    if curves:
        inks = {
            name: plain.inks[name].model_copy(update={"curve": ink.curve, "dot_gain": ink.dot_gain})
            for name, ink in profile.inks.items()
        }
        plain = plain.model_copy(update={"inks": FrozenTable(inks)})
    across, along = profile.resolution
    groups = [
        Group(
            f"{name}:  {profile.screen_of(name).method}, {across:g} x {along:g} dpi, limit {ink.limit:g}%, "
            f"curve {'on' if curves else 'off'}",
            [Patch(f"{step:g}", {name: step}) for step in steps],
        )
        for name, ink in profile.inks.items()
    ]
    return Chart(plain, groups)


def total_ink(profile: DeviceProfile) -> Chart:
    """Overprints of rising total ink, made up as `total_ink_limit` would: black is kept whole."""
    limits = {name: ink.limit for name, ink in profile.inks.items() if ink.light_of is None}
    kept, reduced = (
        {name: limit for name, limit in limits.items() if profile.share_of(name) == share}
        for share in ("kept", "reduced")
    )
    least, room = sum(kept.values()), sum(reduced.values())
    totals = [total for total in range(100, int(least + room) + 1, _TOTAL_STEP) if total > least]
    if not totals:
        raise UsageError(
            f"{profile.name} has no inks that overprint past 100%, so it needs no total ink limit"
        )
    patches = [
        Patch(str(total), kept | {name: limit * (total - least) / room for name, limit in reduced.items()})
        for total in totals
    ]
    return Chart(profile.uncalibrated(), [Group("Total ink, percent", patches, ruled=True)])
