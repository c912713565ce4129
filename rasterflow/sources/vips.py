"""Decoding through libvips, and the formats that need nothing more: WebP, GIF and AVIF."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyvips

from rasterflow.sources.base import (
    Contents,
    Damaged,
    Request,
    Truncated,
    Unreadable,
    Unsupported,
    check_fits_memory,
    check_size,
    numbered,
    one_line,
)
from rasterflow.sources.decoding.planes import Pieces, piece_rows
from rasterflow.sources.decoding.tags import exif_density
from rasterflow.sources.page import Page
from rasterflow.sources.source import File, Source

DTYPES = {
    **{"uchar": "u1", "char": "i1", "ushort": "u2", "short": "i2", "uint": "u4", "int": "i4"},
    **{"float": "f4", "double": "f8"},
}


def read(source: Source, request: Request) -> Contents:
    from rasterflow.sources.vips_image import describe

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


def load(file: File, loader: str | None = None, *, fail_on: str = "error", **options: Any) -> pyvips.Image:
    """Open `file` to be read from top to bottom; nothing else may read it in the meantime.

    libvips gets a descriptor: it would read options out of a name, and serve old pixels from its cache.
    """
    file.handle.seek(0)
    options.update(access="sequential", fail_on=fail_on)
    with faults():
        source = pyvips.Source.new_from_descriptor(file.handle.fileno())
        if loader is None:
            return pyvips.Image.new_from_source(source, "", **options)
        return getattr(pyvips.Image, f"{loader}_source")(source, **options)


def pieces(image: pyvips.Image, rows: int | None = None) -> Pieces:
    """The pixels of `image`, in runs of `rows`, all through one region as a sequential image requires."""
    dtype = np.dtype(DTYPES[image.format])
    width, height, bands = image.width, image.height, image.bands
    step = rows or piece_rows(width * bands * dtype.itemsize)
    with faults():
        region = pyvips.Region.new(image)
        for top in range(0, height, step):
            data = region.fetch(0, top, width, min(step, height - top))
            yield np.frombuffer(data, dtype).reshape(-1, width, bands)


def field(image: pyvips.Image, name: str, default: Any = None) -> Any:
    return image.get(name) if image.get_typeof(name) else default


@contextmanager
def faults() -> Iterator[None]:
    """Say what a failure of libvips means for the user."""
    try:
        yield
    except pyvips.Error as error:
        cause = one_line(re.sub(r"(?m)^\w+: ", "", error.detail or "its pixels do not decode"))
        if "not in a known format" in cause:
            raise Unreadable(
                "it is not in a known format; use TIFF, PDF, PNG, JPEG, PSD, PAM or CUPS raster"
            ) from error
        if "out of order read" in cause:
            raise Unreadable(
                "it was opened for one sequential read, which is spent; open it again"
            ) from error
        if re.search(r"not (configured|implemented|supported)|[Uu]nsupported|[Ss]upport for", cause):
            raise Unsupported(f"this variant of its format ({cause})") from error
        if re.search(r"premature end of JPEG|[Uu]nexpected end|not enough data|too short", cause):
            raise Truncated from error
        raise Damaged(cause) from error
