"""From the files that were measured to samples that each know their patch of the chart."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from rasterflow.calibration import charts
from rasterflow.calibration.charts import ti2
from rasterflow.calibration.charts.arrangement import Part, Patch, Place
from rasterflow.calibration.families import Family, families, wedge_names
from rasterflow.calibration.readings import Readings, read_readings
from rasterflow.calibration.readings.samples import Sample
from rasterflow.calibration.scans import read_scans
from rasterflow.errors import InputError, RasterflowError, UsageError
from rasterflow.profile.device import DeviceProfile

_PICTURE = re.compile(
    rb"II[*+]\0|MM\0[*+]|\xff\xd8\xff|\x89PNG|%PDF-|P[56]\s|(?s:BM....\0{4}|\0\0\0\x0cjP|RIFF)"
)
_ON_PATH = 0.6
"""How far, in percent, a patch may be from a ramp and count as one of its steps. Instruments round."""


def load_wedges(
    paths: Sequence[Path], profile: DeviceProfile, chart: Path | None = None, gamma: float | None = None
) -> Readings:
    """The readings of a chart of wedges, from measurement files or from scans.

    `chart` is its reference or sheet. Without one, patch numbers and scans are matched to the references
    beside `paths` and to the profile's default charts.
    """
    given = ti2.read_chart(chart, wedge_names(profile)) if chart else None
    if given and not any(place.patch.wedge for place in _places(given)):
        raise UsageError(f"{chart} is of a colour target; give its readings to `calibrate icc`")

    def candidates() -> list[list[Part]]:
        beside = [parts for parts in _beside(paths, wedge_names(profile)) if _places(parts)[0].patch.wedge]
        return [given] if given else [*beside, *_default_charts(profile)]

    if any(map(is_picture, paths)):
        readings = read_scans(paths, candidates(), gamma)
    else:
        readings = _read(paths, list(profile.inks), [family.name for family in families(profile)], gamma)
        if any(sample.label for sample in readings.samples):
            _name_patches(readings, given or _choose(readings, candidates(), list(profile.inks)))
    _collect_statements(readings, given)
    return readings


def load_colors(paths: Sequence[Path], profile: DeviceProfile, chart: Path | None = None) -> Readings:
    """The readings of a colour target, with the amounts of the process channels in each patch."""
    if scan := next(filter(is_picture, paths), None):
        raise InputError(
            f"{scan}: a scanner does not see colour as the eye does, so it can linearise but not profile; "
            "read the target with a spectrophotometer"
        )
    given = ti2.read_chart(chart, ()) if chart else None
    readings = _read(paths, profile.process, (), None)
    if any(sample.label for sample in readings.samples):
        beside = [parts for parts in _beside(paths, ()) if not _places(parts)[0].patch.wedge]
        given = given or _choose(readings, beside, ())
        _name_patches(readings, given)
    _collect_statements(readings, given)
    return readings


def is_picture(path: Path) -> bool:
    with suppress(OSError, ValueError):  # Reading it will say what is wrong.
        if path.is_file():
            with path.open("rb") as file:
                return _PICTURE.match(file.read(12)) is not None
    return False


def ramp_samples(samples: Sequence[Sample], family: Family, *, curves: bool) -> Iterator[Sample]:
    """The steps of the family's ramp among samples that are known only by their amounts."""
    own = [
        (sample, [sample.amounts.get(ink, 0) for ink in family.inks])
        for sample in samples
        if sample.amounts and not any(sample.amounts[ink] for ink in sample.amounts if ink not in family.inks)
    ]
    percents = np.linspace(0, 100, 2001)
    asked = family.path(percents, curves=curves)
    path, steps = np.array([asked[ink] for ink in family.inks]).T, []
    for sample, amounts in own:
        distances = np.linalg.norm(path - amounts, axis=1)
        if distances.min() < _ON_PATH:
            steps.append((sample, percents[distances.argmin()], np.count_nonzero(amounts) > 1))
    if sum(mixed for _, _, mixed in steps) > sum(np.count_nonzero(amounts) > 1 for _, amounts in own) / 2:
        yield from (sample._replace(wedge=family.name, percent=step) for sample, step, _ in steps)


def _read(paths: Sequence[Path], inks: Sequence[str], ramps: Sequence[str], gamma: float | None) -> Readings:
    readings = Readings(", ".join(map(str, paths)))
    for one in (read_readings(path, inks, ramps, gamma) for path in paths):
        readings.samples += one.samples
        readings.warnings += one.warnings
    return readings


def _places(parts: Sequence[Part]) -> list[Place]:
    return [place for part in parts for place in part.places]


def _beside(paths: Sequence[Path], wedges: Sequence[str]) -> Iterator[list[Part]]:
    for file in sorted({file for path in paths for file in path.parent.glob(f"*{ti2.SUFFIX}")}):
        with suppress(OSError, RasterflowError):
            if file.is_file() and ti2.is_own_reference(file):
                yield ti2.read_chart(file, wedges)


def _default_charts(profile: DeviceProfile) -> Iterator[list[Part]]:
    with suppress(UsageError):  # The medium is too small for them.
        for curves in (False, True):
            yield charts.wedges(profile, charts.STEPS, curves=curves).parts()


def _choose(readings: Readings, candidates: Sequence[Sequence[Part]], inks: Sequence[str]) -> list[Part]:
    """The chart that has as many patches as were read, with or without its ramps, if there is but one."""
    count, fitting = len({sample.label for sample in readings.samples}), {}
    for parts in candidates:
        places = _places(parts)
        if count in (len(places), sum(place.patch.wedge in inks for place in places)):
            patches = (place.patch for place in places[:count])
            fitting[tuple((p.wedge, p.percent) if p.wedge else (*p.percents.values(),) for p in patches)] = (
                parts
            )
    if len(fitting) != 1:
        raise UsageError(
            f"{readings.name} gives only the numbers of {count} patches, and "
            f"{'several known charts have' if fitting else 'no known chart has'} that many; "
            f"give the chart's {ti2.SUFFIX} file or its sheet as --chart"
        )
    return list(*fitting.values())


def _name_patches(readings: Readings, parts: Sequence[Part]) -> None:
    places = _places(parts)
    labels = {sample.label for sample in readings.samples}
    first = 0 if "0" in labels and str(len(places)) not in labels else 1
    patches = {str(number): place.patch for number, place in enumerate(places, first)}
    patches |= {place.location: place.patch for place in places}
    for index, sample in enumerate(readings.samples):
        if not sample.label:
            continue
        patch = patches.get(sample.label)
        if patch is None or sample.wedge not in ("", patch.wedge):
            raise InputError(
                f"{readings.name}, line {sample.line}: the chart has no patch {sample.label[:20]!r}"
                f"{sample.wedge and f' of {sample.wedge}'}; its patches are numbered along the rows, "
                f"from 1 to {len(places)}"
            )
        amounts = None if patch.wedge else patch.percents
        readings.samples[index] = sample._replace(wedge=patch.wedge, percent=patch.percent, amounts=amounts)


def _collect_statements(readings: Readings, chart: Sequence[Part] | None) -> None:
    patches: list[Sample | Patch] = [*readings.samples, *(place.patch for place in _places(chart or ()))]
    for known in patches:
        if known.printed:
            readings.printed.setdefault(known.wedge, set()).add(known.printed)
