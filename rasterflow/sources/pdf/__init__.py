"""PDF. pdfium reads the structure; Ghostscript or pdfium draws the pages."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from rasterflow.sources.base import Contents, Damaged, Request, Unreadable, check_size, numbered
from rasterflow.sources.page import Page
from rasterflow.sources.pdf import ghostscript
from rasterflow.sources.pdf.pdfium import Pdfium
from rasterflow.sources.pdf.survey import Survey
from rasterflow.sources.source import File, Source, spooling
from rasterflow.strips import Strips

Pair = tuple[float, float]


def read(source: Source, request: Request) -> Contents:
    choice = request.options.pdf_renderer
    program = None if choice == "pdfium" else ghostscript.find()
    if choice == "ghostscript" and program is None:
        raise Unreadable("Ghostscript is not installed; install it, or use --pdf-renderer pdfium")
    pdfium = Pdfium(source)
    current = source.cleanup.enter_context(ExitStack())
    renderer: Pdfium | ghostscript.Ghostscript = pdfium
    if program is not None:
        renderer = ghostscript.Ghostscript(program, source, request.selection.among(pdfium.count))
        source.cleanup.callback(renderer.close)

    def page(number: int) -> Page:
        current.close()
        with spooling():
            copy = current.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        points = pdfium.copy_page(number, copy)
        return draw(number, points, Survey(File(copy)), request.resolution)

    def draw(number: int, points: Pair, survey: Survey, resolution: Pair) -> Page:
        sizes = [side * survey.user_unit * dpi / 72 for side, dpi in zip(points, resolution, strict=True)]
        if not all(0 < size < math.inf for size in sizes):
            raise Damaged(f"page {number} has no size")
        width, height = (max(1, math.floor(size + 0.5)) for size in sizes)
        check_size(width, height, 1, request.options.limits)

        def strips(rows: int) -> Strips:
            survey.check_streams()
            return renderer.strips(drawn, survey, rows)

        drawn = Page(
            number=number,
            width=width,
            height=height,
            space=renderer.space(survey),
            read=strips,
            resolution=resolution,
            reader=renderer.name,
            redraw=partial(draw, number, points, survey),
        )
        notes, warnings = renderer.remarks(drawn, survey)
        return replace(drawn, notes=tuple(notes), warnings=(*warnings, *_substitutions(survey)))

    return numbered(pdfium.count, page, request)


def _substitutions(survey: Survey) -> Iterator[str]:
    if survey.spots:
        yield f"spot colours print as their process equivalents: {', '.join(survey.spots)}"
    if survey.missing_fonts:
        yield f"fonts that are not embedded may be replaced by others: {', '.join(survey.missing_fonts)}"
