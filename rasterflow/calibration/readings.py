"""A measurement file, as a wedge of readings for each ink.

Three layouts are read: a row for each patch with its ink and percent; a row for each patch with a
column of percentages for each ink, as in CGATS; and a row for each step with a column of densities
for each ink.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rasterflow.calibration.columns import MEASURES, Columns, find_columns, find_ink, key
from rasterflow.calibration.reflectance import Reading, choose_scale
from rasterflow.calibration.tabular import Row, Table, parse_table
from rasterflow.errors import InputError
from rasterflow.strips import Array
from rasterflow.text import read_text

_RANGES = {"percent": (0, 100), "L": (0, 110), "a": (-200, 200), "b": (-200, 200)} | dict.fromkeys(
    "XYZ", (0, 150)
)
_DENSITY_RANGE = (-0.5, 7)
_NO_VALUE = ("", "-", "n/a", "#n/a", "na", "nan")


class Wedge(NamedTuple):
    """The patches of one ink, in the file's order."""

    percents: Array
    reflectances: Array
    scale: str
    """What the reflectances were taken from, such as `density` or `Y`."""


@dataclass
class Readings:
    name: str
    wedges: dict[str, Wedge] = field(default_factory=dict)
    printed: dict[str, set[str]] = field(default_factory=dict)
    """What a chart's sheet says of how each ink was printed."""
    warnings: list[str] = field(default_factory=list)


def read_readings(path: Path, inks: Sequence[str]) -> Readings:
    """The patches in `path` that hold one of `inks` alone, or bare paper."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: workbooks are not read; save the sheet as CSV")
    # Numbers are the same in every code page, and an ink's name that is not is refused by name.
    return parse_readings(read_text(path, fallback="cp1252"), str(path), inks)


def parse_readings(text: str, name: str, inks: Sequence[str]) -> Readings:
    table = parse_table(text, name, lambda header: find_columns(header, inks).usable)
    if table is None or not (columns := find_columns(table.header, inks)).usable:
        found = f"among {', '.join(table.header[:8])}" if table else "in any row"
        raise InputError(
            f"{name}: no columns for the patches and their readings {found}; it needs ink and percent "
            "(or CMYK_C and so on), and density, XYZ or Lab, as in the sheet of `calibrate chart`"
        )
    readings = Readings(name)
    patches: dict[str, list[_Patch]] = {ink: [] for ink in inks}
    for patch in _Sheet(name, table, columns, inks).patches():
        patches[patch.ink].append(patch)
    for ink, own in patches.items():
        if any(patch.percent and patch.reading for patch in own):
            readings.wedges[ink] = _wedge(ink, own, readings)
            readings.printed[ink] = {patch.printed for patch in own} - {""}
        else:
            readings.warnings.append(f"{name} has no readings of {ink}")
    if not readings.wedges:
        raise InputError(
            f"{name}: no readings of {', '.join(inks)}; fill in density, XYZ or Lab for each patch"
        )
    return readings


class _Patch(NamedTuple):
    line: int
    ink: str
    percent: float
    reading: Reading
    printed: str = ""


def _wedge(ink: str, patches: list[_Patch], readings: Readings) -> Wedge:
    top = max(patch.percent for patch in patches)
    if top == 1:  # A spreadsheet saves 40% as 0.4, unless it saves what it shows.
        patches = [patch._replace(percent=100 * patch.percent) for patch in patches]
    scale = choose_scale(ink, [patch.reading for patch in patches])
    if scale is None:
        raise InputError(f"{readings.name}: {ink} has no whole reading; give density, XYZ or Lab")
    unread = [str(patch.line) for patch in patches if not scale.fits(patch.reading)]
    if unread:
        lines = f"line{'s' * (len(unread) > 1)} {', '.join(unread)}"
        readings.warnings.append(f"{readings.name}, {lines}: no {scale.name} of {ink}, so left out")
    patches = [patch for patch in patches if scale.fits(patch.reading)]
    percents = np.array([patch.percent for patch in patches])
    for percent, what in ((0, "bare paper"), (100, "the solid")):
        if percent not in percents:
            raise InputError(f"{readings.name}: {ink} has no reading at {percent}%; measure {what} too")
    if len(np.unique(np.rint(percents))) < 3:
        raise InputError(f"{readings.name}: {ink} has no reading between paper and solid; measure its tints")
    return Wedge(percents, scale.reflectances([patch.reading for patch in patches]), scale.name)


@dataclass
class _Sheet:
    name: str
    table: Table
    columns: Columns
    inks: Sequence[str]

    def patches(self) -> Iterator[_Patch]:
        for what, places in (self.columns.roles | self.columns.inks).items():
            if len(places) > 1:
                names = " and ".join(f"'{self.table.header[place]}'" for place in places)
                raise InputError(f"{self.name}: the columns {names} both give {what}; rename or remove one")
        roles = self.columns.roles
        if "percent" not in roles:
            layout = self._by_amounts
        else:
            layout = self._by_step if self.columns.inks and "ink" not in roles else self._by_name
        for row in self.table.rows:
            if any(map(str.isdigit, "".join(row.cells))):  # Otherwise it holds a title, a note or units.
                yield from layout(row)

    def _by_name(self, row: Row) -> Iterator[_Patch]:
        reading, name = self._reading(row), self._text(row, "ink")
        if not reading and not self._text(row, "percent"):
            return  # A note.
        if "ink" not in self.columns.roles and len(self.inks) == 1:
            name = self.inks[0]
        percent, printed = self._percent(row, self.columns.roles["percent"][0]), self._text(row, "printed")
        if ink := find_ink(name, self.inks):
            yield _Patch(row.line, ink, percent, reading, printed)
        elif percent == 0 and key(name) in ("paper", "media", "substrate"):
            yield from (_Patch(row.line, ink, 0, reading) for ink in self.inks)
        else:
            fault = f"{name[:40]!r} is not an ink of the profile" if name else "no ink is named"
            raise InputError(
                f"{self.name}, line {row.line}: {fault}; "
                f"put one of {', '.join(self.inks)} in a column called ink"
            )

    def _by_step(self, row: Row) -> Iterator[_Patch]:
        densities = {ink: self._number(row, place, "density") for ink, [place] in self.columns.inks.items()}
        if any(density is not None for density in densities.values()):
            percent = self._percent(row, self.columns.roles["percent"][0])
            for ink, density in densities.items():
                if ink in self.inks:
                    yield _Patch(row.line, ink, percent, {} if density is None else {"density": density})

    def _by_amounts(self, row: Row) -> Iterator[_Patch]:
        if reading := self._reading(row):
            amounts = {ink: self._percent(row, place) for ink, [place] in self.columns.inks.items()}
            for ink, amount in amounts.items():
                if ink in self.inks and amount == sum(amounts.values()):
                    yield _Patch(row.line, ink, amount, reading)

    def _text(self, row: Row, role: str) -> str:
        return row.cells[self.columns.roles[role][0]] if role in self.columns.roles else ""

    def _reading(self, row: Row) -> Reading:
        roles = self.columns.roles
        values = {role: self._number(row, roles[role][0], role) for role in MEASURES if role in roles}
        return {role: value for role, value in values.items() if value is not None}

    def _percent(self, row: Row, place: int) -> float:
        percent = self._number(row, place, "percent")
        if percent is None:
            raise InputError(
                f"{self.name}, line {row.line}: {self.table.header[place]} has no value; fill it in"
            )
        return percent

    def _number(self, row: Row, place: int, role: str) -> float | None:
        """No value reaches a thousand, so a comma can only be a decimal mark."""
        cell = row.cells[place]
        text = cell.lower().lstrip("'").replace(",", ".").replace("\N{MINUS SIGN}", "-")
        if text in _NO_VALUE:
            return None
        if role == "percent":
            text = text.removesuffix("%").strip()
        low, high = _RANGES.get(role, _DENSITY_RANGE)
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text) or not low <= float(text) <= high:
            raise InputError(
                f"{self.name}, line {row.line}: {self.table.header[place]} is {cell[:40]!r}; "
                f"{role} must be a number from {low} to {high}"
            )
        return float(text)
