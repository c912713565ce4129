"""CUPS Raster, versions 2 (compressed) and 3, and its subset PWG Raster. Both are written big-endian."""

import struct
from typing import TypeAlias

import numpy as np

from rasterflow.jit import inline, kernel
from rasterflow.profile.formats import CUPS_SPACES, cups_space, spelled
from rasterflow.strips import Array
from rasterflow.writers.bands import Band, BandEncoder
from rasterflow.writers.packing import Packer, flat
from rasterflow.writers.paper import paper_of
from rasterflow.writers.runs import code_runs, worst_case
from rasterflow.writers.sinks import Data

_LONGEST_BLANK = 20
"""Inches of blank rows that are worth feeding to complete an aborted page."""
_SGRAY, _DEVICE_0 = 18, 47

Fields: TypeAlias = dict[int, bytes]
"""Parts of a page header, by offset."""


def _integers(*values: float) -> bytes:
    return struct.pack(f">{len(values)}I", *map(round, values))


@inline
def _same(line: Array, other: Array) -> bool:
    i = 0
    while i < line.size and line[np.uint64(i)] == other[np.uint64(i)]:
        i += 1
    return bool(i == line.size)


@kernel
def _compress(lines: Array, unit: int, out: Array) -> int:
    """Each line is the number of times that it repeats, and then its runs."""
    at = y = np.int64(0)
    while y < len(lines):
        count = 1
        while count < 256 and y + count < len(lines) and _same(lines[y], lines[y + count]):
            count += 1
        out[at] = count - 1
        at = np.int64(code_runs(lines[y], unit, np.bool_(True), out, at + 1))  # type: ignore[arg-type]
        y += count
    return int(at)


class _Raster(BandEncoder):
    makes_copies = True

    def start_job(self) -> None:
        self.sink.write(b"RaS2" if self.setup.output.codec == "rle" else b"RaS3")

    def _start(self, packer: Packer, pixel_bits: int, space: int, own: Fields) -> None:
        self.start_bands(packer)
        self._unit = -(-pixel_bits // 8)
        setup, line = self.setup, packer.runs * packer.stride
        shared = {
            276: _integers(*setup.resolution),
            340: _integers(setup.job.copies),
            352: _integers(*self.size_in(72)),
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
            blank = np.zeros(
                (len(self.setup.inks), min(self.band_rows, self.height - top), self.width), np.uint8
            )
            self.sink.write(self.encode(Band(self.packer(blank), top, None, False)))


class CupsRaster(_Raster):
    def start_page(self) -> None:
        setup = self.setup
        space = cups_space(setup.output, setup.inks)
        order = [setup.inks.index(ink) for ink in (setup.inks if space == "DeviceN" else spelled(space))]
        chunked = setup.layout == "composite"
        if chunked and space == "CMY":
            order.insert(0, -1)  # Three inks are padded in front to the size of four.
        size, paper = self.size_in(72), paper_of(*self.size_in(25.4))
        own = {
            128: setup.output.cups.media_type.encode(),
            284: _integers(0, 0, *size),  # ImagingBoundingBox
            424: struct.pack(">7f", 1, *size, 0, 0, *size),  # Scaling, page size and imaging box
            1732: paper.ppd_name.encode() if paper else b"",
        }
        packer = Packer(setup, self.width, order=order, interleave=chunked)
        pixel_bits = setup.bits * (len(order) if chunked else 1)
        self._start(packer, pixel_bits, CUPS_SPACES.get(space, _DEVICE_0 + len(order)), own)


class PwgRaster(_Raster):
    def start_page(self) -> None:
        setup, paper = self.setup, paper_of(*self.size_in(25.4))
        grey = setup.output.pwg.type == "sgray_1"
        own = {
            0: b"PwgRaster",
            128: setup.output.pwg.media_type.encode(),
            # The page count (0 if unknown), no flip either way, and the image box.
            452: _integers(setup.page_count or 0, 1, 1, 0, 0, self.width, self.height),
            1732: paper.pwg_name.encode() if paper else b"",
        }
        self._start(Packer(setup, self.width, invert=grey), 1, _SGRAY if grey else CUPS_SPACES["K"], own)
