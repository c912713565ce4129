"""The text of a measurement file as a table: CGATS, or CSV as a spreadsheet saves it."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rasterflow.errors import InputError


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    header: list[str]
    rows: list[Row]
    """Each is as long as the header."""


def parse_table(text: str, name: str, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    """The first table in `text`, or None if there is none. In CSV, it starts where `is_header` says."""
    text = unicodedata.normalize("NFKC", text)
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    if re.search(r"^\W*BEGIN_DATA_FORMAT\b", text, re.MULTILINE | re.IGNORECASE):
        return _cgats(text, name)
    tables = (_csv(text, name, delimiter, is_header) for delimiter in ",;\t|")
    return next(filter(None, tables), None)


def _cgats(text: str, name: str) -> Table:
    lines = [Row(number, _words(line)) for number, line in enumerate(text.split("\n"), 1)]
    lines = [line for line in lines if line.cells]
    keywords = [line.cells[0].upper() for line in lines]

    def block(title: str) -> list[Row]:
        try:
            start = keywords.index(f"BEGIN_{title}")
            return lines[start + 1 : keywords.index(f"END_{title}", start)]
        except ValueError:
            raise InputError(
                f"{name}: no BEGIN_{title} with its END_{title}, so the file is cut short; save it again"
            ) from None

    header = [word for line in block("DATA_FORMAT") for word in line.cells]
    rows = block("DATA")
    for row in rows:
        if len(row.cells) != len(header):
            raise InputError(
                f"{name}, line {row.line}: {len(row.cells)} values for {len(header)} fields; "
                "give each patch one whole line, with quotes around text that holds spaces"
            )
    return Table(header, rows)


def _words(line: str) -> list[str]:
    words = re.findall(r'"(?:[^"]|"")*"|[^\s;]+', line)
    return [word.strip('"') for word in itertools.takewhile(lambda word: word[0] != "#", words)]


def _csv(text: str, name: str, delimiter: str, is_header: Callable[[Sequence[str]], bool]) -> Table | None:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}; save the file again as CSV") from None
    start = next((index for index, line in enumerate(lines) if is_header(line.cells)), None)
    if start is None:
        return None
    header, rows = lines[start].cells, []
    for number, cells in lines[start + 1 :]:
        if not any(cells) or cells == header or re.match(r"#(?!\d)", cells[0]):
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{name}, line {number}: {len(cells)} values under {len(header)} column names; "
                "with decimal commas, quote the numbers or separate the columns with semicolons"
            )
        rows.append(Row(number, (cells + [""] * len(header))[: len(header)]))
    return Table(header, rows)
