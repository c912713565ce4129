"""The sheet that goes with a chart: a row for each patch, for its reading."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from rasterflow.calibration.charts.arrangement import Patch
from rasterflow.errors import UsageError
from rasterflow.writers.delivery.streams import is_stream

_FOR_WEDGES = ["ink", "percent", "density", "L", "a", "b", "printed with"]
_FOR_COLOR = ["L", "a", "b", "printed with"]
_BLANK_ROWS = {
    ",".join(_FOR_WEDGES): r".*,[\d.]+,,,,,[^,]*",
    f"patch,Cyan,Magenta,Yellow,(Black,)?{','.join(_FOR_COLOR)}": r"[\d.,]*\d,,,,[^,]*",
}
"""The pattern of each header, and of a row below it that holds no reading."""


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
        blank = next((row for top, row in _BLANK_ROWS.items() if re.fullmatch(top, header)), None)
        if blank is None or not all(re.fullmatch(blank, row) for row in rows):
            raise UsageError(f"{path} exists and may hold readings; move it away, or give another --sheet")
    return path


def blank_sheet(patches: Sequence[Patch]) -> bytes:
    """CSV, with the byte-order mark that Excel needs to take it as UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    if patches[0].wedge:
        writer.writerow(_FOR_WEDGES)
        writer.writerows([_as_text(one.wedge), one.label, "", "", "", "", one.printed] for one in patches)
    else:
        writer.writerow(["patch", *patches[0].percents, *_FOR_COLOR])
        writer.writerows(
            [one.label, *(f"{percent:g}" for percent in one.percents.values()), "", "", "", one.printed]
            for one in patches
        )
    return text.getvalue().encode("utf-8-sig", "replace")


def _as_text(name: str) -> str:
    """So that a spreadsheet takes it for neither a formula nor a comment."""
    return f"'{name}" if name.lstrip().startswith(tuple("=+-@#")) else name
