"""The formats that need nothing but libvips: WebP, GIF and AVIF."""

from dataclasses import replace
from typing import Any

from rasterflow.page import Page
from rasterflow.sources.base import Contents, Request, check_fits_memory, check_size, numbered
from rasterflow.sources.decoding.tags import exif_density
from rasterflow.sources.source import Source
from rasterflow.sources.vips import field, load
from rasterflow.sources.vips_image import describe


def read(source: Source, request: Request) -> Contents:
    file = source.file()

    def page(number: int) -> Page:
        options: dict[str, Any] = {"page": number - 1} if count > 1 else {}
        image = load(file, **options)
        check_size(image.width, image.height, image.bands, request.options.limits)
        check_fits_memory(image.width * image.height * image.bands, "an image of this kind")
        stated = exif_density(field(image, "exif-data", b""))
        return replace(describe(image, number), **stated._asdict())

    count = field(load(file), "n-pages", 1)
    return numbered(count, page, request)
