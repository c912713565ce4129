"""Which renderer draws a page."""

from rasterflow.forking import IMPORTING
from rasterflow.sources import ghostscript
from rasterflow.sources.base import Unreadable
from rasterflow.sources.options import PdfRenderer
from rasterflow.sources.pdf import mupdf
from rasterflow.sources.pdf.ghostscript import Ghostscript
from rasterflow.sources.pdf.renderer import Canvas, Renderer

_PICTORIAL = 0.25
"""The share of a page that pictures must cover for Ghostscript to draw it sooner than MuPDF."""
_MOST_DECODED = 5
"""Ghostscript's spots and transparency cost about as much, for each dot, as decoding this many pixels."""


class Renderers:
    """The renderers that the option allows and that are installed, the best first."""

    def __init__(self, option: PdfRenderer) -> None:
        self._installed: list[Renderer] = []
        if option in ("auto", "mupdf") and mupdf.is_installed():
            self._installed.append(mupdf.Mupdf())
        if option in ("auto", "ghostscript") and (program := ghostscript.find()):
            self._installed.append(Ghostscript(program))
        self.separate = bool(self._installed)
        """Whether they can draw in CMYK and spot colours, with overprint."""
        if self._installed:
            return
        if option == "mupdf":
            raise Unreadable("MuPDF is not installed; pip install pymupdf-lite, or use --pdf-renderer auto")
        if option == "ghostscript":
            raise Unreadable("Ghostscript is not installed; install it, or use --pdf-renderer pdfium")
        with IMPORTING:
            from rasterflow.sources.pdf.pdfium import Pdfium
        self._installed.append(Pdfium())

    def for_canvas(self, canvas: Canvas, *, plain: bool) -> Renderer:
        """MuPDF, but for what Ghostscript draws sooner or truer. A `plain` canvas has no ink effects.

        The choice rests on the canvas alone, so that a page that is printed again by itself is the same.
        """
        dots = canvas.width * canvas.height
        for_ghostscript = (
            (plain and sum(picture.dots for picture in canvas.pictures) >= _PICTORIAL * dots)
            or mupdf.decoded_pixels(canvas) > _MOST_DECODED * dots
            or max(canvas.width, canvas.height) > mupdf.REACH
        )
        return self._installed[-1 if for_ghostscript else 0]

    def close(self) -> None:
        for renderer in self._installed:
            renderer.close()
