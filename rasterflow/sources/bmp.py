"""BMP, through Pillow. An uncompressed one is decoded a band at a time, from whichever end is its top."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import BmpImagePlugin, Image

from rasterflow.page import Page
from rasterflow.sources.base import Contents, Damaged, Request, Truncated, Unsupported, check_size, numbered
from rasterflow.sources.decoding import pillow
from rasterflow.sources.decoding.channels import ALPHA, arranged_page, colors
from rasterflow.sources.decoding.density import PER_INCH, density
from rasterflow.sources.decoding.pieces import Pieces, piece_rows, planar_strips
from rasterflow.sources.source import File, Source
from rasterflow.strips import Array

_INFO = 14
"""The offset of the header that describes the image."""
_HEADER = 40
"""The bytes of that header before its masks."""
_FIELDS, _FIELDS_WITH_ALPHA = 3, 6
_INCHES_PER_METRE = 1000 / 25.4


def read(source: Source, request: Request) -> Contents:
    return numbered(1, lambda _: _page(source.file(), request), request)


def _page(file: File, request: Request) -> Page:
    file.handle.seek(0)
    try:
        with pillow.faults():
            image = BmpImagePlugin.BmpImageFile(file.handle)  # `Image.open` has a small size limit of its own
    except Unsupported:
        size, bits, coding = file.unpack(_INFO, "<I10xHI")
        if size < _HEADER or bits not in (16, 32) or coding not in (_FIELDS, _FIELDS_WITH_ALPHA):
            raise
        return _page_of_fields(file, request)
    check_size(image.width, image.height, 1, request.options.limits)
    raw = image.tile[0].codec_name == "raw"
    across, down = image.info.get("dpi", (0, 0))
    return pillow.page(
        image,
        lambda: _bands(file, image) if raw else pillow.whole(image),
        _profile(file),
        **density(across, down, PER_INCH)._asdict(),
    )


def _page_of_fields(file: File, request: Request) -> Page:
    """Pixels whose channels are given by masks, of which Pillow knows only the commonest."""
    offset, size, width, height, bits, coding, across, down = file.unpack(_INFO - 4, "<IIii2xHI4xii")
    has_alpha = size >= _HEADER + 16 or coding == _FIELDS_WITH_ALPHA
    masks = list(file.unpack(_INFO + _HEADER, "<4I" if has_alpha else "<3I"))
    if has_alpha and not masks[3]:
        masks.pop()
    check_size(width, abs(height), 1, request.options.limits)
    shifts = [max(0, (mask & -mask).bit_length() - 1) for mask in masks]
    tops = [mask >> shift for mask, shift in zip(masks, shifts, strict=True)]
    if any(top & (top + 1) for top in tops) or max(masks) >> bits or not any(tops[:3]):
        raise Damaged("its colour masks do not describe a pixel")
    deep, stride = max(tops) > 255, (width * bits + 31) // 32 * 4

    def channel(pixels: Array, shift: int, top: int) -> Array:
        full = 65535 if deep else 255
        values = (pixels >> shift & top).astype(np.uint64)
        return np.asarray((values * full + top // 2) // max(top, 1), np.uint16 if deep else np.uint8)

    def pieces() -> Pieces:
        for rows, data in _stored_rows(file, offset, abs(height), stride, upward=height > 0):
            pixels = np.frombuffer(data, f"<u{bits // 8}").reshape(rows, -1)[
                :: -1 if height > 0 else 1, :width
            ]
            yield np.dstack([channel(pixels, *field) for field in zip(shifts, tops, strict=True)])

    return arranged_page(
        "rgb",
        colors("rgb") + [ALPHA] * (len(masks) - 3),
        lambda rows: planar_strips(pieces(), abs(height), rows),
        number=1,
        width=width,
        height=abs(height),
        bits=16 if deep else 8,
        icc=_profile(file),
        reader="rasterflow",
        **density(across / _INCHES_PER_METRE, down / _INCHES_PER_METRE, PER_INCH)._asdict(),
    )


def _bands(file: File, image: Any) -> Iterator[Image.Image]:
    _, _, offset, (raw_mode, stride, direction) = image.tile[0]
    for rows, data in _stored_rows(file, offset, image.height, stride, upward=direction < 0):
        yield Image.frombytes(image.mode, (image.width, rows), data, "raw", raw_mode, stride, direction)


def _stored_rows(
    file: File, offset: int, height: int, stride: int, *, upward: bool
) -> Iterator[tuple[int, bytes]]:
    """The height and bytes of each band, from the top of the picture down."""
    if offset + height * stride > file.size:
        raise Truncated
    step = piece_rows(stride)
    for top in range(0, height, step):
        rows = min(step, height - top)
        yield rows, file.read(offset + (height - top - rows if upward else top) * stride, rows * stride)


def _profile(file: File) -> bytes | None:
    """The ICC profile that a version 5 header embeds."""
    if file.unpack(_INFO, "<I")[0] < 124 or file.read(_INFO + 56, 4) != b"DEBM":
        return None
    offset, size = file.unpack(_INFO + 112, "<II")
    return file.read(_INFO + offset, size)
