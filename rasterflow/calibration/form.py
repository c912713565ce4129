"""The sheet that goes with a chart: a row for each patch, for its reading."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from rasterflow.calibration.columns import key
from rasterflow.calibration.readings import Readings
from rasterflow.errors import UsageError
from rasterflow.profile.device import DeviceProfile
from rasterflow.writers.delivery.streams import is_stream

_HEADER = ["ink", "percent", "density", "L", "a", "b", "printed with"]
_BLANK_ROW = re.compile(r".*,[\d.]+,,,,,[^,]*")


def sheet_path(output: str, given: Path | None) -> Path:
    """Where the sheet goes: as `given`, or beside the chart. Readings that were typed in are never lost."""
    chart = Path(re.sub(r"[-_ ]?\{(ink|page)\}", "", output))
    if output == "-" or is_stream(chart):
        chart = Path("chart")
    name = chart.stem if chart.stem and not chart.stem.startswith(".") else "chart"
    path = given or chart.parent / f"{name}.csv"
    if path == Path(output):
        raise UsageError(f"{path} cannot be both the chart and its sheet; give another --sheet")
    if path.is_file():
        header, *rows = path.read_text("utf-8-sig", "replace").splitlines() or [""]
        if header != ",".join(_HEADER) or not all(map(_BLANK_ROW.fullmatch, rows)):
            raise UsageError(f"{path} exists and may hold readings; move it away, or give another --sheet")
    return path


def blank_sheet(profile: DeviceProfile, steps: Sequence[float], *, curves: bool) -> bytes:
    """CSV, with the byte-order mark that Excel needs to take it as UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_HEADER)
    for ink in profile.inks:
        label = f"'{ink}" if ink.lstrip().startswith(tuple("=+-@#")) else ink  # not a formula or a comment
        writer.writerows(
            [label, f"{step:g}", "", "", "", "", _printed(profile, ink, curves)] for step in steps
        )
    return text.getvalue().encode("utf-8-sig", "replace")


def require_printed_with(profile: DeviceProfile, readings: Readings, *, curves: bool) -> None:
    """Refuse the sheet of a chart that was printed otherwise. Other files do not say, and pass."""
    for ink, statements in readings.printed.items():
        expected = _printed(profile, ink, curves)
        for statement in sorted(statements):
            if key(statement) != key(expected):
                raise UsageError(
                    f"{readings.name}: {ink} was printed with '{statement}', not '{expected}'; give the "
                    "profile and options of its chart, and `fit` with curves off or `check` with curves on"
                )


def _printed(profile: DeviceProfile, ink: str, curves: bool) -> str:
    across, along = profile.resolution
    return (
        f"{profile.screen_of(ink).method} / {across:g}x{along:g} dpi / {profile.levels_of(ink)} levels / "
        f"limit {profile.inks[ink].limit:g} / curves {'on' if curves else 'off'}"
    )
