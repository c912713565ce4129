"""What a device gets of a PDF."""

import io

from rasterflow.pipeline.contone import plan
from rasterflow.sources import open_document
from rasterflow.sources.options import ReadOptions
from tests.layout.pages import CMYK, device, whole


def inks(*spots, **more):
    """CMYK, spot inks by name, and inks with settings."""
    return {name: {} for name in (*CMYK, *spots)} | more


def plates(source, renderer="auto", profile=None, **options):
    """The plan of the first page, and its inks in percent as (rows, width, channels). A dot is a point."""
    profile = device(**{"resolution": 72, **(profile or {})})
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    read = ReadOptions(pdf_renderer=renderer, **options)
    with open_document(source, read, resolution=profile.resolution, device=profile) as document:
        contone = plan(next(document.pages()), profile)
        return contone, whole(contone, 50).transpose(1, 2, 0) / 2.55
