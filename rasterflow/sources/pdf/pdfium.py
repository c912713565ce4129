"""pdfium, which is always installed and draws only in RGB."""

import ctypes
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import IO, Any

import numpy as np
import pypdfium2
from pypdfium2 import raw

from rasterflow.sources.base import Damaged, Truncated, Unreadable, one_line
from rasterflow.sources.decoding.pieces import Pieces, planar_strips
from rasterflow.sources.page import Page, Space
from rasterflow.sources.pdf import slopes
from rasterflow.sources.pdf.exclusive import LOCK
from rasterflow.sources.pdf.survey import Survey
from rasterflow.sources.source import Source, spooling
from rasterflow.strips import Array, Strips

_BAND_BYTES = 24 << 20
_FLAGS = (
    raw.FPDF_ANNOT
    | raw.FPDF_PRINTING
    | raw.FPDF_REVERSE_BYTE_ORDER
    | raw.FPDF_RENDER_NO_SMOOTHTEXT
    | raw.FPDF_RENDER_NO_SMOOTHPATH
)
_BLACK_INK = (35, 31, 32)
"""The RGB that pdfium gives to 100% K."""


class Pdfium:
    """Draws the pages of one PDF."""

    name = "pdfium"

    def __init__(self, source: Source) -> None:
        file = source.file()
        # pdfium would rebuild what it can of a truncated file.
        tail = file.read(max(0, file.size - 65536), min(file.size, 65536))
        _, end, after = tail.rpartition(b"%%EOF")
        if not end or re.search(rb"\d\s+obj\b", after):
            raise Truncated("before its %%EOF line")
        self._origin = source.path or file.handle
        with _inside(), closing(self._open()) as document:
            self.count: int = len(document)

    def copy_page(self, number: int, copy: IO[bytes]) -> tuple[float, float]:
        """Write a PDF of that page alone. Returns its size: the crop box, rotated, in the page's own unit."""
        with _inside(), closing(self._open()) as document, closing(pypdfium2.PdfDocument.new()) as single:
            width, height = document.get_page_size(number - 1)
            single.import_pages(document, [number - 1])
            single.save(writer := _Writer(copy))
        with spooling():
            writer.finish()
        return width, height

    def _open(self) -> Any:
        """A document keeps all that it has ever read, so each page gets a new one."""
        return pypdfium2.PdfDocument(self._origin)

    def space(self, survey: Survey) -> Space:
        return "rgb"

    def remarks(self, page: Page, survey: Survey) -> tuple[list[str], list[str]]:
        """The notes and the warnings for a page."""
        warnings = []
        if survey.cmyk:
            warnings.append(
                "the page's CMYK had to pass through RGB in pdfium, which changes its values and loses "
                "overprint; Ghostscript keeps both"
            )
        if max(page.width, page.height) > slopes.SAFE_LENGTH:
            with _inside(), closing(self._open()) as document:
                if not _mend_slopes(document[page.number - 1], page):
                    warnings.append("pdfium may bend this page's longest sloping lines; Ghostscript does not")
        return [], warnings

    def strips(self, page: Page, survey: Survey, rows: int) -> Strips:
        return planar_strips(self._bands(page, survey), page.height, rows)

    def _bands(self, page: Page, survey: Survey) -> Pieces:
        """Draw bands whose height follows from the width alone, so that the pixels never depend on strips."""
        step = min(max(1, _BAND_BYTES // (3 * page.width)), slopes.TILE, page.height)
        buffer = np.empty((step, page.width, 3), np.uint8)
        with _inside():
            document = self._open()
        try:
            with _inside():
                drawing = document[page.number - 1]
                if survey.cmyk:
                    _blacken(drawing)
                if max(page.width, page.height) > slopes.SAFE_LENGTH:
                    _mend_slopes(drawing, page)
            for top in range(0, page.height, step):
                band = buffer[: page.height - top]
                band.fill(255)
                for left in range(0, page.width, slopes.TILE):
                    _draw(drawing, band[:, left : left + slopes.TILE], left, top, page)
                yield band
        finally:
            with LOCK:
                document.close()


class _Writer:
    """Keeps a failed write until pdfium has returned, as an exception cannot pass through it."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._failure: BaseException | None = None

    def write(self, data: bytes) -> None:
        try:
            self._file.write(data)
        except BaseException as failure:
            self._failure = failure

    def finish(self) -> None:
        if self._failure is not None:
            raise self._failure
        self._file.flush()


def _draw(drawing: Any, tile: Array, left: int, top: int, page: Page) -> None:
    height, width, _ = tile.shape
    with _inside():
        bitmap = raw.FPDFBitmap_CreateEx(width, height, raw.FPDFBitmap_BGR, tile.ctypes.data, tile.strides[0])
        if not bitmap:
            raise MemoryError
        raw.FPDF_RenderPageBitmap(bitmap, drawing, -left, -top, page.width, page.height, 0, _FLAGS)
        raw.FPDFBitmap_Destroy(bitmap)


def _mend_slopes(drawing: Any, page: Page) -> bool:
    width, height = drawing.get_size()
    return slopes.mend(drawing, max(page.width / width, page.height / height))


def _blacken(drawing: Any) -> None:
    """Repaint what is in 100% K with RGB black, which prints as solid K. pdfium's dark grey would not."""
    red, green, blue, alpha = color = [ctypes.c_uint() for _ in range(4)]
    for item in drawing.get_objects():
        for get, put in (
            (raw.FPDFPageObj_GetFillColor, raw.FPDFPageObj_SetFillColor),
            (raw.FPDFPageObj_GetStrokeColor, raw.FPDFPageObj_SetStrokeColor),
        ):
            if get(item, *color) and (red.value, green.value, blue.value) == _BLACK_INK:
                put(item, 0, 0, 0, alpha.value)


@contextmanager
def _inside() -> Iterator[None]:
    try:
        with LOCK:
            yield
    except pypdfium2.PdfiumError as error:
        if getattr(error, "err_code", None) in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise Unreadable("it is locked with a password; save a copy without one") from error
        raise Damaged(one_line(error).rstrip(".")) from error
