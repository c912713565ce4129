"""CUPS Raster, versions 2 (compressed) and 3, and its subset PWG Raster. Both are written big-endian."""

import math
import struct
from typing import TypeAlias

import numpy as np

from rasterflow.errors import OutputError
from rasterflow.kernels.jit import inline, kernel
from rasterflow.profile.cups_header import FIELDS, field_bytes
from rasterflow.profile.format_rules import cups_space
from rasterflow.profile.formats import CUPS_SPACES, spelled
from rasterflow.strips import Array, Dots
from rasterflow.writers.bands import Band, BandEncoder
from rasterflow.writers.delivery.sinks import Data
from rasterflow.writers.packing import Packer, flat
from rasterflow.writers.paper import paper_of
from rasterflow.writers.runs import code_runs, worst_case

_LONGEST_BLANK = 20
"""Inches of blank rows that are worth feeding to complete an aborted page."""
_SGRAY, _DEVICE_0 = 18, 47

Fields: TypeAlias = dict[int, bytes]
"""Parts of a page header, by offset."""


def _integers(*values: float) -> bytes:
    return struct.pack(f">{len(values)}I", *map(round, values))


def _dots(points: float, dpi: float) -> int:
    return math.floor(points * dpi / 72 + 0.5)


@inline
def _same(line: Array, other: Array) -> bool:
    i = 0
    while i < line.size and line[np.uint64(i)] == other[np.uint64(i)]:
        i += 1
    return bool(i == line.size)


@kernel
def _compress(lines: Array, unit: int, out: Array) -> int:
    """Each line is the number of times that it repeats, and then its runs."""
    at = y = 0
    while y < len(lines):
        count = 1
        while count < 256 and y + count < len(lines) and _same(lines[y], lines[y + count]):
            count += 1
        out[at] = count - 1
        at = code_runs(lines[y], unit, True, out, at + 1)
        y += count
    return at


class _Raster(BandEncoder):
    def start_job(self) -> None:
        self.sink.write(b"RaS2" if self.setup.output.codec == "rle" else b"RaS3")

    def _start(self, packer: Packer, pixel_bits: int, space: int, own: Fields) -> None:
        self.start_bands(packer)
        self._unit = -(-pixel_bits // 8)
        setup, line = self.setup, packer.runs * packer.stride
        shared = {
            276: _integers(*setup.resolution),
            340: _integers(1),  # Copies
            372: _integers(self.width, self.height),
            384: _integers(setup.bits, pixel_bits, line, packer.runs > 1, space),
            420: _integers(len(setup.inks)),
        }
        header = bytearray(1796)
        for offset, data in (shared | own).items():
            header[offset : offset + len(data)] = data
        self.sink.write(bytes(header))

    def encode(self, band: Band) -> Data:
        if self.setup.output.codec == "none":
            return flat(band.rows)
        lines = band.rows.reshape(len(band.rows), -1)
        out = np.empty(len(lines) * worst_case(lines.shape[1]), np.uint8)
        return out[: _compress(lines, self._unit, out)].data

    def abort(self, in_page: bool) -> None:
        """There is no command to end a page, so a sheet is filled up. A longer page stops after a row."""
        if not in_page or self.height - self.rows_sent > _LONGEST_BLANK * self.setup.resolution[1]:
            return
        for top in range(self.rows_sent, self.height, self.band_rows):
            rows = self.packer(self._blank(min(self.band_rows, self.height - top)))
            self.sink.write(self.encode(Band(rows, top, None, False)))

    def _blank(self, rows: int) -> Dots:
        return np.zeros((len(self.setup.inks), rows, self.width), np.uint8)


class CupsRaster(_Raster):
    """With `area = "imageable"`, `width` and `height` are those of the medium inside its margins."""

    def set_size(self, width: int, height: int) -> None:
        super().set_size(width, height)
        self._sheet = self.size_in(72)
        self._box = (0.0, 0.0, *self._sheet)
        """Left, bottom, right and top of the raster on the sheet, in points."""
        self._corner: tuple[int, int] | None = None
        if self.setup.output.cups.area == "imageable":
            self._leave_out_margins()

    def _leave_out_margins(self) -> None:
        media, (across, along), page = self.setup.media, self.setup.resolution, self.size_in(25.4)
        sheet = media.width or page[0], media.length or page[1]
        if max(page[0] - sheet[0], page[1] - sheet[1]) > 1:
            raise OutputError(f"cannot write {self.sink.name}: the page is larger than the medium; use --fit")
        top, right, bottom, left, width, length = (
            round(mm * 72 / 25.4, 6) for mm in (*media.margins, *sheet)
        )
        self._sheet, self._box = (width, length), (left, bottom, width - right, length - top)
        self.width = max(1, _dots(width - right - left, across))
        self.height = max(1, _dots(length - top - bottom, along))
        self._corner = _dots(left, across), _dots(top, along)

    def start_page(self) -> None:
        setup = self.setup
        space = cups_space(setup.output, setup.inks)
        order = [setup.inks.index(ink) for ink in (setup.inks if space == "DeviceN" else spelled(space))]
        chunked = setup.layout == "composite"
        if chunked and space == "CMY":
            order.insert(0, -1)  # Three inks are padded in front to the size of four.
        paper = paper_of(*(points * 25.4 / 72 for points in self._sheet))
        own = {
            284: _integers(*map(math.floor, self._box)),  # ImagingBoundingBox
            312: _integers(*map(math.floor, self._box[:2])),  # Margins
            352: _integers(*(math.floor(side) if self._corner else side for side in self._sheet)),
            424: struct.pack(">7f", 1, *self._sheet, *self._box),  # Scaling, and the same again in full
            1732: paper.name.encode() if paper else b"",
            **{FIELDS[name][0]: field_bytes(name, value) for name, value in setup.output.cups.header.items()},
        }
        packer = Packer(setup, self.width, order=order, interleave=chunked)
        pixel_bits = setup.bits * (len(order) if chunked else 1)
        self._start(packer, pixel_bits, CUPS_SPACES.get(space, _DEVICE_0 + len(order)), own)
        self._rows_seen = self._rows_kept = 0

    def write(self, dots: Dots) -> None:
        if self._corner is None:
            super().write(dots)
            return
        left, top = self._corner
        above = max(0, top - self._rows_seen)
        inside = dots[:, above : above + self.height - self._rows_kept, left : left + self.width]
        self._rows_seen += dots.shape[1]
        self._write_padded(inside)

    def _write_padded(self, dots: Dots) -> None:
        if rows := dots.shape[1]:
            padded = self._blank(rows)
            padded[:, :, : dots.shape[2]] = dots
            self._rows_kept += rows
            super().write(padded)

    def end_page(self) -> None:
        while self._corner and self._rows_kept < self.height:
            self._write_padded(self._blank(min(self.band_rows, self.height - self._rows_kept)))


class PwgRaster(_Raster):
    def start_page(self) -> None:
        setup, paper = self.setup, paper_of(*self.size_in(25.4))
        grey = setup.output.pwg.type == "sgray_1"
        own = {
            0: b"PwgRaster",
            128: setup.output.pwg.media_type.encode(),
            352: _integers(*self.size_in(72)),
            # The page count (0 if unknown), no flip either way, and the image box.
            452: _integers(setup.page_count or 0, 1, 1, 0, 0, self.width, self.height),
            1732: paper.pwg_name.encode() if paper else b"",
        }
        self._start(Packer(setup, self.width, invert=grey), 1, _SGRAY if grey else CUPS_SPACES["K"], own)
