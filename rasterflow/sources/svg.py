"""SVG, drawn by libvips at the device's resolution."""

from dataclasses import replace

from rasterflow.page import Page
from rasterflow.sources import vips
from rasterflow.sources.base import Contents, Request, check_size, numbered
from rasterflow.sources.source import Source
from rasterflow.sources.vips_image import describe

_PROBE = 100
"""libvips gives sizes in whole pixels, so they are measured at this magnification."""


def read(source: Source, request: Request) -> Contents:
    file = source.file()
    # libvips makes a size in physical units grow with the square of `dpi`, and one in pixels with `dpi`.
    # At 72 the first is in points; the second is in CSS pixels, 96 to the inch.
    probe, doubled = (vips.load(file, "svgload", dpi=dpi, scale=_PROBE) for dpi in (72, 144))
    units = 72 if doubled.width > 3 * probe.width else 96
    inches = probe.width / _PROBE / units, probe.height / _PROBE / units

    def draw(resolution: tuple[float, float]) -> Page:
        width, height = (max(1, round(size * dpi)) for size, dpi in zip(inches, resolution, strict=True))
        check_size(width, height, 3, request.options.limits)
        image = vips.load(file, "svgload", scale=max(resolution) / units)
        if (image.width, image.height) != (width, height):
            image = image.resize(width / image.width, vscale=height / image.height, kernel="nearest")
        return replace(describe(image, 1), resolution=resolution, redraw=draw)

    return numbered(1, lambda _: draw(request.resolution), request)
