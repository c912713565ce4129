"""BMP, through Pillow. An uncompressed one is decoded a band at a time, from whichever end is its top."""

from collections.abc import Iterator
from typing import Any

from PIL import BmpImagePlugin, Image

from rasterflow.sources.base import Contents, Request, Truncated, check_size, numbered
from rasterflow.sources.decoding import pillow
from rasterflow.sources.decoding.density import PER_INCH, density
from rasterflow.sources.decoding.pieces import piece_rows
from rasterflow.sources.page import Page
from rasterflow.sources.source import File, Source

_INFO = 14
"""The offset of the header that describes the image."""


def read(source: Source, request: Request) -> Contents:
    return numbered(1, lambda _: _page(source.file(), request), request)


def _page(file: File, request: Request) -> Page:
    file.handle.seek(0)
    with pillow.faults():
        image = BmpImagePlugin.BmpImageFile(file.handle)  # `Image.open` has a small size limit of its own
    check_size(image.width, image.height, 1, request.options.limits)
    raw = image.tile[0].codec_name == "raw"
    across, down = image.info.get("dpi", (0, 0))
    return pillow.page(
        image,
        lambda: _bands(file, image) if raw else pillow.whole(image),
        _profile(file),
        **density(across, down, PER_INCH)._asdict(),
    )


def _bands(file: File, image: Any) -> Iterator[Image.Image]:
    _, _, offset, (raw_mode, stride, direction) = image.tile[0]
    if offset + image.height * stride > file.size:
        raise Truncated
    step = piece_rows(stride)
    for top in range(0, image.height, step):
        rows = min(step, image.height - top)
        first = top if direction > 0 else image.height - top - rows
        data = file.read(offset + first * stride, rows * stride)
        yield Image.frombytes(image.mode, (image.width, rows), data, "raw", raw_mode, stride, direction)


def _profile(file: File) -> bytes | None:
    """The ICC profile that a version 5 header embeds."""
    if file.unpack(_INFO, "<I")[0] < 124 or file.read(_INFO + 56, 4) != b"DEBM":
        return None
    offset, size = file.unpack(_INFO + 112, "<II")
    return file.read(_INFO + offset, size)
