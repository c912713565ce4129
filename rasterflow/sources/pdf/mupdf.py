"""MuPDF, an optional extra, which draws process inks and spots in bands, with no temporary disk."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np

from rasterflow.forking import DRAWING
from rasterflow.remarks import Remarks
from rasterflow.sources.base import Unreadable, one_line
from rasterflow.sources.decoding.pieces import Pieces, planar_strips
from rasterflow.sources.pdf.renderer import Canvas, Extracted
from rasterflow.strips import Array, Strips

_BAND_BYTES = 4 << 20
_BUSY_BAND_BYTES = 24 << 20
"""For each band all objects are gone through, and a picture is decoded from its top: fewer are quicker."""
_PICTURE_TILE = 4096
"""It steps through a picture in 1/16384 of a pixel, so this many dots may put it a quarter of one out."""
_TO_CENTRES = 0.49
"""It rounds the edges of shapes down. Moved by this many dots, they take those whose centres they cover."""
REACH = 1 << 20
"""It moves a point that is further from a band's corner to that distance."""
_COMPLAINT = re.compile(r"^(syntax|format|library|system|limit) error.*|.*(truncated|Corrupt).*", re.M)


def is_installed() -> bool:
    return find_spec("pymupdf") is not None


def decoded_pixels(canvas: Canvas) -> float:
    """About how many pixels of pictures it decodes for a canvas: half of one for each tile that shows it."""
    across, down = _tile(canvas)
    return sum(picture.pixels / 2 * picture.dots / (across * down) for picture in canvas.pictures)


def _tile(canvas: Canvas) -> tuple[int, int]:
    """The most columns and rows that are drawn at once."""
    budget = _BUSY_BAND_BYTES if canvas.pictures or canvas.intricate else _BAND_BYTES
    rows = min(max(1, budget // (canvas.channels * canvas.width)), canvas.height)
    if any(picture.dots > picture.pixels for picture in canvas.pictures):
        return math.ceil(canvas.width / math.ceil(canvas.width / _PICTURE_TILE)), min(rows, _PICTURE_TILE)
    return canvas.width, rows


class Mupdf:
    name = "mupdf"
    widest_misdrawn_bar = 1

    def foresee(self, canvas: Canvas, extracted: Extracted, remarks: Remarks) -> None:
        if max(canvas.width, canvas.height) > REACH:
            remarks.warn(f"MuPDF bends sloping lines of over {REACH:,} dots; Ghostscript does not")

    def strips(self, canvas: Canvas, rows: int) -> Strips:
        return planar_strips(self._bands(canvas), canvas.height, rows)

    def _bands(self, canvas: Canvas) -> Pieces:
        """The height of a band follows from the canvas alone, so that the pixels never depend on strips."""
        across, step = _tile(canvas)
        buffer = np.empty((step, canvas.width, canvas.channels), np.uint8)
        with _inside() as library:
            drawing = _Drawing(library, canvas)
        try:
            for top in range(0, canvas.height, step):
                band = buffer[: canvas.height - top]
                band.fill(0 if canvas.space == "cmyk" else 255)
                for left in range(0, canvas.width, across):
                    with _inside() as library:
                        drawing.draw(library, band, left, top, min(across, canvas.width - left))
                if canvas.pictures:
                    with _inside() as library:
                        library.fz_empty_store()  # it would keep 256 MB of the parts that are done with
                yield band
        finally:
            with DRAWING:
                del drawing

    def close(self) -> None:
        """Nothing outlives a page."""


class _Drawing:
    """A page that has been interpreted once, and can be drawn in any number of bands."""

    def __init__(self, library: Any, canvas: Canvas) -> None:
        self._document = library.fz_open_document(str(canvas.file))
        page = library.fz_load_page(self._document, 0)
        library.pdf_update_page(library.pdf_page_from_fz_page(page))  # makes the looks that fields lack
        self._list = library.fz_new_display_list_from_page(page)
        self._scale = [dpi / 72 for dpi in canvas.resolution]
        device_spaces = {"grey": library.fz_device_gray, "rgb": library.fz_device_rgb}
        self._space = device_spaces.get(canvas.space, library.fz_device_cmyk)()
        if canvas.icc is not None:
            self._space = library.fz_document_output_intent(self._document)
        self._separations = library.FzSeparations()
        if canvas.space == "cmyk" and (canvas.overprints or canvas.plates):  # it overprints only with these
            self._separations = library.fz_new_separations(1)
        for place, name in enumerate(canvas.plates):
            library.fz_add_separation_equivalents(self._separations, 0, 0, name)
            library.fz_set_separation_behavior(self._separations, place, library.FZ_SEPARATION_SPOT)

    def draw(self, library: Any, band: Array, left: int, top: int, width: int) -> None:
        """Draw `width` columns of the band, from `left` on."""
        samples = library.python_mutable_buffer_data(band.reshape(-1)[left * band.shape[2] :].data)
        area = (0, 0, width, len(band))
        pixmap = library.fz_new_pixmap_with_data(
            self._space, width, len(band), self._separations, 0, band.strides[0], samples
        )
        # This kind of device leaves a picture at its size. The usual one stretches it out to whole dots.
        device = library.fz_new_draw_device_type3(library.FzMatrix(), pixmap)
        library.fz_enable_device_hints(device, library.FZ_DONT_INTERPOLATE_IMAGES)
        matrix = library.FzMatrix(self._scale[0], 0, 0, self._scale[1], _TO_CENTRES - left, _TO_CENTRES - top)
        library.fz_run_display_list(self._list, device, matrix, library.FzRect(*area), library.FzCookie())
        library.fz_close_device(device)


@contextmanager
def _inside() -> Iterator[Any]:
    """MuPDF's own interface, set up for print. Its settings are the whole program's, so they are put back."""
    with DRAWING:
        import pymupdf

        library, tools = pymupdf.mupdf, pymupdf.TOOLS
        smoothing = library.fz_graphics_aa_level(), library.fz_text_aa_level()
        printing = tools.mupdf_display_errors()
        tools.mupdf_display_errors(False)  # they would go to standard output
        tools.reset_mupdf_warnings()
        library.fz_set_aa_level(0)
        try:
            yield library
            if complaint := _COMPLAINT.search(tools.mupdf_warnings()):
                raise _failure(complaint[0])
        except library.FzErrorBase as error:
            raise _failure(error) from error
        finally:
            library.fz_set_graphics_aa_level(smoothing[0])
            library.fz_set_text_aa_level(smoothing[1])
            tools.mupdf_display_errors(printing)


def _failure(cause: object) -> Unreadable:
    return Unreadable(
        f"MuPDF failed ({one_line(cause)}); export the PDF again, or try another --pdf-renderer"
    )
