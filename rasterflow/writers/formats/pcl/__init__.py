"""PCL 5 raster graphics, and the same rows inside HP-GL/2 as HP RTL."""

import math
import re
from typing import ClassVar

from rasterflow.profile.formats import spelled
from rasterflow.writers.bands import Band, BandEncoder
from rasterflow.writers.delivery.sinks import Data
from rasterflow.writers.formats.pcl import rows
from rasterflow.writers.packing import Packer
from rasterflow.writers.paper import paper_for, paper_of

_LARGEST_VALUE = 32767
_ANY_TRAY = (198, 279)
"""The millimetres that PCL can reach on both A4 and Letter."""
_EXIT_LANGUAGE, _RESET, _END_RASTER = "\x1b%-12345X", "\x1bE", "\x1b*rC"


def _quoted(text: str) -> str:
    """A PJL string: up to 80 printable characters, none of which can end it or its line."""
    return '"' + re.sub(r"[^ !#-~]", "_", text)[:80] + '"'


class _Hp(BandEncoder):
    language: ClassVar[str]

    def _send(self, *commands: str) -> None:
        self.sink.write("".join(commands).encode("ascii"))

    def start_job(self) -> None:
        job = self.setup.job
        lines = [
            f"JOB NAME={_quoted(job.title or 'rasterflow')}",
            *([f"SET USERNAME={_quoted(job.user)}"] if job.user else []),
            f"SET RESOLUTION={round(self.setup.resolution[0])}",
            f"ENTER LANGUAGE={self.language}",
        ]
        pjl = _EXIT_LANGUAGE + "".join(f"@PJL {line}\r\n" for line in lines)
        self._send(pjl if self.setup.output.pcl.pjl else "", _RESET)

    def _start_raster(self, *before: str) -> None:
        inks = self.setup.inks
        planes = inks if len(inks) == 1 else spelled("KCMY"[-len(inks) :])
        self.start_bands(Packer(self.setup, self.width, order=[inks.index(ink) for ink in planes]))
        self._send(
            *before,
            f"\x1b*t{round(self.setup.resolution[0])}R",
            f"\x1b*r-{len(inks)}U" if len(inks) > 1 else "",
            f"\x1b*r{self.width}S",
            f"\x1b*r{self.height}T" if self.height <= _LARGEST_VALUE else "",
            f"\x1b*b{rows.first_mode(self.setup.output.codec)}M",
            "\x1b*r1A",
        )

    def encode(self, band: Band) -> Data:
        return rows.encode(band, self.setup.output.codec)

    def end_job(self) -> None:
        pjl = f"{_EXIT_LANGUAGE}@PJL EOJ\r\n{_EXIT_LANGUAGE}"
        self._send(_RESET, pjl if self.setup.output.pcl.pjl else "")


class Pcl(_Hp):
    language = "PCL"
    largest = (_LARGEST_VALUE, _LARGEST_VALUE)

    def start_page(self) -> None:
        options, media, page = self.setup.output.pcl, self.setup.media, self.size_in(25.4)
        width, length = media.width or page[0], media.length or page[1]
        paper = paper_of(width, length)
        if paper is None and (width > _ANY_TRAY[0] or length > _ANY_TRAY[1]):
            paper = paper_for(width, length)  # The paper in the tray might crop it.
        code = paper.pcl_code if options.paper is None and paper else options.paper
        if options.offset is not None:
            right, down = (round(mm * 720 / 25.4) for mm in options.offset)
        else:  # The raster of a whole sheet includes its margins.
            right, down = -paper.pcl_inset if paper else 0, 0
        self._start_raster(
            "" if code is None else f"\x1b&l{code}A",
            "\x1b&l0O\x1b&l0L\x1b&l0E",  # Upright, no perforation skip, no top margin
            f"\x1b&l{right}U\x1b&l{down}Z",
            "\x1b*p0x0Y",
        )

    def end_page(self) -> None:
        self._send(_END_RASTER, "\f")


class Rtl(_Hp):
    language = "HPGL2"
    largest = (65535, 2**31 - 1)

    def start_page(self) -> None:
        width, length = map(math.ceil, self.size_in(1016))
        # `ESC &a1N` promises no backward movement, so that the plotter need not wait for the whole page.
        self._start_raster(f"\x1b%0BBP;IN;PS{length},{width};PU;PA0,0;\x1b%0A\x1b&a1N")

    def end_page(self) -> None:
        self._send(_END_RASTER, "\x1b%0BPG;")
