"""Measurement files, as instruments and spreadsheets save them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rasterflow.calibration.readings.channels import channel_inks
from rasterflow.calibration.readings.columns import find_columns
from rasterflow.calibration.readings.cxf import is_cxf, parse_cxf
from rasterflow.calibration.readings.samples import Rows, Sample
from rasterflow.calibration.readings.tabular import parse_table
from rasterflow.errors import InputError
from rasterflow.text import read_text


@dataclass
class Readings:
    name: str
    """What messages call the file or files."""
    samples: list[Sample] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    printed: dict[str, set[str]] = field(default_factory=dict)
    """What the sheet or the chart says of how each wedge was printed; under "" for patches of no wedge."""


def read_readings(
    path: Path, inks: Sequence[str], ramps: Sequence[str] = (), gamma: float | None = None
) -> Readings:
    """The samples in `path`. `gamma` is that of a scanner's values, if they are not sRGB."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: workbooks are not read; save the sheet as CSV")
    return parse_readings(read_measurement_text(path), str(path), inks, ramps, gamma)


def read_measurement_text(path: Path) -> str:
    """Numbers are the same in every code page, and an ink's name that is not is refused by name."""
    return read_text(path, fallback="cp1252")


def parse_readings(
    text: str, name: str, inks: Sequence[str], ramps: Sequence[str] = (), gamma: float | None = None
) -> Readings:
    if re.match(r"\s*CTI[12]\b", text):
        raise InputError(
            f"{name}: this is a chart's reference, whose colours are only what to expect; "
            "give the file that the instrument saved"
        )
    wedges, readings = [*inks, *ramps], Readings(name)
    if is_cxf(text):
        table = parse_cxf(text, name)
    elif not (found := parse_table(text, name, lambda header: find_columns(header, wedges).usable)):
        raise _no_columns(name, "in any row")
    else:
        table = found
    columns = find_columns(table.header, wedges, channel_inks(table, inks, name, readings.warnings))
    if not columns.usable:
        raise _no_columns(name, f"among {', '.join(table.header[:8])}")
    readings.samples += Rows(name, table, columns, wedges, gamma).samples()
    return readings


def _no_columns(name: str, where: str) -> InputError:
    return InputError(
        f"{name}: no columns for the patches and their readings {where}; it needs ink and percent (or "
        "CMYK_C and so on, or a patch number), and density, XYZ or Lab, as in the sheet of `calibrate chart` "
        "(or spectra, dot area, or a scanner's R, G and B)"
    )
