"""pdfium, which is always installed and draws only in RGB."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pypdfium2
from pypdfium2 import raw

from rasterflow.forking import DRAWING
from rasterflow.remarks import Remarks
from rasterflow.sources.base import Damaged, one_line
from rasterflow.sources.decoding.pieces import Pieces, planar_strips
from rasterflow.sources.pdf import slopes
from rasterflow.sources.pdf.renderer import Canvas, Extracted
from rasterflow.strips import Array, Strips

_BAND_BYTES = 24 << 20
_FLAGS = raw.FPDF_ANNOT | raw.FPDF_PRINTING | raw.FPDF_REVERSE_BYTE_ORDER | raw.FPDF_RENDER_NO_SMOOTHTEXT


class Pdfium:
    name = "pdfium"
    widest_misdrawn_bar = 100
    """It rounds every rectangle outwards, which does not matter in a wider one."""

    def foresee(self, canvas: Canvas, extracted: Extracted, remarks: Remarks) -> None:
        if max(canvas.width, canvas.height) > slopes.SAFE_LENGTH:
            with extracted(), _opened(canvas) as drawing, _inside():
                if not slopes.mend(drawing, max(canvas.resolution) / 72):
                    remarks.warn("pdfium may bend this page's longest sloping lines; Ghostscript does not")

    def strips(self, canvas: Canvas, rows: int) -> Strips:
        return planar_strips(self._bands(canvas), canvas.height, rows)

    def _bands(self, canvas: Canvas) -> Pieces:
        """The height of a band follows from the canvas alone, so that the pixels never depend on strips."""
        step = min(max(1, _BAND_BYTES // (3 * canvas.width)), slopes.TILE, canvas.height)
        buffer = np.empty((step, canvas.width, 3), np.uint8)
        with _opened(canvas) as drawing:
            if max(canvas.width, canvas.height) > slopes.SAFE_LENGTH:
                with _inside():
                    slopes.mend(drawing, max(canvas.resolution) / 72)
            for top in range(0, canvas.height, step):
                band = buffer[: canvas.height - top]
                band.fill(255)
                for left in range(0, canvas.width, slopes.TILE):
                    _draw(drawing, band[:, left : left + slopes.TILE], left, top, canvas)
                yield band[:, :, : canvas.channels]  # its grey bitmaps cannot take all that a page may hold

    def close(self) -> None:
        """Nothing outlives a page."""


@contextmanager
def _opened(canvas: Canvas) -> Iterator[Any]:
    with _inside():
        document = pypdfium2.PdfDocument(canvas.file)
    try:
        with _inside():
            document.init_forms()
            drawing = document[0]
            # Form fields are drawn only as part of the page, which must then be loaded again.
            if document.formenv and raw.FPDFPage_Flatten(drawing, raw.FLAT_PRINT) == raw.FLATTEN_SUCCESS:
                drawing.close()
                drawing = document[0]
        yield drawing
    finally:
        with DRAWING:
            document.close()


def _draw(drawing: Any, tile: Array, left: int, top: int, canvas: Canvas) -> None:
    height, width, _ = tile.shape
    # A mesh is drawn as tiny shapes, most of which cover too little of a dot to show unless smoothed.
    flags = _FLAGS if canvas.has_patches else _FLAGS | raw.FPDF_RENDER_NO_SMOOTHPATH
    with _inside():
        bitmap = raw.FPDFBitmap_CreateEx(width, height, raw.FPDFBitmap_BGR, tile.ctypes.data, tile.strides[0])
        if not bitmap:
            raise MemoryError
        raw.FPDF_RenderPageBitmap(bitmap, drawing, -left, -top, canvas.width, canvas.height, 0, flags)
        raw.FPDFBitmap_Destroy(bitmap)


@contextmanager
def _inside() -> Iterator[None]:
    try:
        with DRAWING:
            yield
    except pypdfium2.PdfiumError as error:
        raise Damaged(one_line(error).rstrip(".")) from error
