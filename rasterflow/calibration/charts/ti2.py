"""A chart's reference: CGATS that says what each patch holds and where it is.

It has the form of ArgyllCMS's `.ti2`, so `chartread` takes it. Further fields and keywords, which other
programs pass over, let `fit` match patch numbers and scans to the chart.
"""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from rasterflow.calibration.charts.arrangement import Part, Patch, Place
from rasterflow.calibration.charts.artwork import expected_color
from rasterflow.calibration.readings import read_measurement_text
from rasterflow.calibration.readings.columns import ARGYLL_LETTERS, find_ink, key
from rasterflow.calibration.readings.reflectance import D50, xyz_of
from rasterflow.calibration.readings.tabular import Table, cgats_text, parse_table
from rasterflow.color import icc
from rasterflow.errors import InputError, UsageError
from rasterflow.profile.ink import PROCESS

SUFFIX = ".ti2"

_ORIGINATOR = "rasterflow"
_LETTERS = {ink: letter for letter, ink in ARGYLL_LETTERS.items() if ink != "Violet"}
"""Not every release of ArgyllCMS knows violet."""
_OWN_FIELDS = ["WEDGE", "STEP", "PRINTED_WITH", "PART", "LEFT", "TOP"]


def reference_path(sheet: Path, output: str) -> Path:
    """Beside the sheet. Only the reference of an earlier chart is replaced."""
    path = sheet.with_suffix(SUFFIX)
    if path in (sheet, Path(output)) or (path.is_file() and not is_own_reference(path)):
        raise UsageError(f"{path} is needed for the chart's reference; move it away, or give another --sheet")
    return path


def is_own_reference(path: Path) -> bool:
    with path.open("rb") as file:
        return f'ORIGINATOR "{_ORIGINATOR}"'.encode() in file.read(200)


def reference(parts: Sequence[Part], colors: Mapping[str, str]) -> bytes:
    """The file for a chart whose planes have the `#rrggbb` of `colors`."""
    space, fields = device_fields(list(colors))
    keywords = {
        "ORIGINATOR": _ORIGINATOR,
        "DESCRIPTOR": "Chart reference. XYZ is a guess, for recognising strips",
        "TARGET_INSTRUMENT": "GretagMacbeth i1 Pro",
        "APPROX_WHITE_POINT": " ".join(f"{100 * value:g}" for value in D50),
        "COLOR_REP": space,
        "STEPS_IN_PASS": str(len(parts[0].rows[0])),
        "PASSES_IN_STRIPS2": ",".join(str(len(part.rows)) for part in parts),
        "STRIP_INDEX_PATTERN": "A-Z, A-Z",
        "PATCH_INDEX_PATTERN": "0-9,@-9,@-9;1-999",
        "INDEX_ORDER": "STRIP_THEN_PATCH",
    }
    keywords |= {f"CHANNEL_{place}": ink for place, ink in enumerate(fields.values(), 1)}
    for number, part in enumerate(parts, 1):
        code = "" if part.code is None else f" {part.code}"
        keywords[f"PART_{number}"] = f"{part.width:g} {part.height:g} {part.size:g}{code}"
    places = [(n, place) for n, part in enumerate(parts, 1) for row in part.rows for place in row]
    guesses = icc.to_lab(np.array([expected_color(p.patch.percents, colors) for _, p in places]), icc.srgb())
    rows = [
        [
            place.number,
            place.location,
            *(float(place.patch.percents.get(ink, 0)) for ink in fields.values()),
            *100 * np.asarray(xyz_of(dict(zip("Lab", lab, strict=True)))),
            *(place.patch.wedge or "-", float(place.patch.percent), place.patch.printed or "-"),
            *(part, place.left, place.top),
        ]
        for (part, place), lab in zip(places, guesses, strict=True)
    ]
    header = ["SAMPLE_ID", "SAMPLE_LOC", *fields, "XYZ_X", "XYZ_Y", "XYZ_Z", *_OWN_FIELDS]
    return cgats_text("CTI2", keywords, header, rows).encode(errors="replace")


def device_fields(inks: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The `COLOR_REP` of these inks, and the ink of each of its fields."""
    if list(inks) == ["Black"]:
        return "K", {"GRAY_K": "Black"}
    if {*PROCESS[:3]} <= {*inks} <= {*_LETTERS}:
        letters = {letter: ink for ink, letter in _LETTERS.items() if ink in inks}
        space = "".join(letters)
        return space, {f"{space}_{letter}": ink for letter, ink in letters.items()}
    space = f"{len(inks)}CLR"
    return space, {f"{space}_{place}": ink for place, ink in enumerate(inks, 1)}


def read_chart(path: Path, wedges: Sequence[str]) -> list[Part]:
    """The chart that a reference or a sheet describes. A sheet gives its patches, but not their places."""
    table = parse_table(read_measurement_text(path), str(path), lambda header: "printed with" in header)
    try:
        parts = _parts(table) if table and table.keywords else [_from_sheet(table)] if table else []
    except (KeyError, IndexError, ValueError):
        parts = []
    if not any(part.places for part in parts):
        raise InputError(f"{path}: not the reference of a chart; give the {SUFFIX} file of `calibrate chart`")
    for row in (row for part in parts for row in part.rows):
        for column, place in enumerate(row):
            wedge = find_ink(place.patch.wedge, wedges) or place.patch.wedge
            row[column] = place._replace(patch=place.patch._replace(wedge=wedge))
    return parts


def _parts(table: Table) -> list[Part]:
    keywords, parts = dict(table.keywords), []
    inks = [value for name, value in table.keywords if name.startswith("CHANNEL_")]
    records = [dict(zip(table.header, row.cells, strict=True)) for row in table.rows]
    for number, in_part in itertools.groupby(records, lambda record: record["PART"]):
        width, height, size, *code = keywords[f"PART_{number}"].split()
        part = Part(float(width), float(height), float(size), int(code[0]) if code else None)
        for _, row in itertools.groupby(in_part, lambda record: record["TOP"]):
            part.rows.append(
                [_place(record, dict(zip(inks, table.header[2:], strict=False))) for record in row]
            )
        parts.append(part)
    return parts


def _place(record: Mapping[str, str], fields: Mapping[str, str]) -> Place:
    percents = {ink: float(record[field]) for ink, field in fields.items()}
    wedge = record["WEDGE"] if key(record["WEDGE"]) else ""
    patch = Patch("", percents, wedge, float(record["STEP"]), record["PRINTED_WITH"])
    left, top = float(record["LEFT"]), float(record["TOP"])
    return Place(patch, int(record["SAMPLE_ID"]), record["SAMPLE_LOC"], left, top)


def _from_sheet(table: Table) -> Part:
    places = []
    for number, row in enumerate(table.rows, 1):
        record = dict(zip(table.header, row.cells, strict=True))
        percents = {
            name: float(record[name].replace(",", ".")) for name in (*PROCESS, "percent") if name in record
        }
        step = percents.pop("percent", 0)
        patch = Patch("", percents, record.get("ink", ""), step, record["printed with"])
        places.append(Place(patch, number, "", 0, 0))
    return Part(0, 0, 0, rows=[places])
