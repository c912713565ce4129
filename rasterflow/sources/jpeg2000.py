"""JPEG 2000, as a JP2 file or a bare codestream. It is decoded whole.

Pillow takes up to 8 bits. Deeper colour goes to imagecodecs, as Pillow turns its white into black.
"""

import struct
from collections.abc import Iterator

import numpy as np
from PIL import Jpeg2KImagePlugin

from rasterflow.page import COLOR_CHANNELS, Page, Space
from rasterflow.sources.base import (
    Contents,
    Damaged,
    Request,
    Truncated,
    Unsupported,
    check_fits_memory,
    check_size,
    numbered,
    one_line,
)
from rasterflow.sources.decoding import pillow
from rasterflow.sources.decoding.channels import ALPHA, arranged_page, colors
from rasterflow.sources.decoding.density import PER_METRE, Density, density
from rasterflow.sources.decoding.pieces import Pieces, planar_strips
from rasterflow.sources.decoding.samples import stretch
from rasterflow.sources.source import File, Source

_CONTAINERS = (b"jp2h", b"res ")
_ENUMERATED_CMYK, _ENUMERATED_YCC = b"\0\0\0\x0c", b"\0\0\0\x12"
_END_OF_CODESTREAM = b"\xff\xd9"


def read(source: Source, request: Request) -> Contents:
    return numbered(1, lambda _: _page(source.file(), request), request)


def _page(file: File, request: Request) -> Page:
    boxes = {b"jp2c": (0, file.size)} if file.read(0, 1) == b"\xff" else dict(_boxes(file))
    if b"jp2c" not in boxes:
        raise Truncated
    start, size = boxes[b"jp2c"]
    right, bottom, left, top, channels, depth = file.unpack(start + 8, ">4I16xHB")
    width, height, bits = right - left, bottom - top, (depth & 0x7F) + 1
    check_size(width, height, channels, request.options.limits)
    check_fits_memory(8 * width * height * channels, "JPEG 2000")
    if _END_OF_CODESTREAM not in file.read(start + size - min(size, 16), min(size, 16)):
        raise Truncated
    color, shown, captured = (file.read(*boxes.get(kind, (0, 0))) for kind in (b"colr", b"resd", b"resc"))
    icc = color[3:] if color[:1] in (b"\2", b"\3") else None
    stated = _density(shown or captured)._asdict()
    cmyk = color[3:] == _ENUMERATED_CMYK or (icc or b"")[16:20] == b"CMYK"
    space: Space = "cmyk" if cmyk else "grey" if channels < 3 else "rgb"
    if b"pclr" in boxes or (bits <= 8 and not cmyk):
        file.handle.seek(0)
        with pillow.faults():
            image = Jpeg2KImagePlugin.Jpeg2KImageFile(file.handle)
        if image.size != (width, height):
            raise Damaged("its headers disagree on its size")
        return pillow.page(image, lambda: pillow.whole(image), icc, **stated)
    alpha = channels - COLOR_CHANNELS[space]
    if alpha not in (0, 1) or color[3:] == _ENUMERATED_YCC:
        raise Unsupported(f"this JPEG 2000 of {channels} channels and {bits} bits")
    return arranged_page(
        space,
        colors(space) + [ALPHA] * alpha,
        lambda rows: planar_strips(
            _decode(file.read(start, size), (height, width, channels), bits), height, rows
        ),
        number=1,
        width=width,
        height=height,
        bits=bits,
        icc=icc,
        reader="imagecodecs",
        **stated,
    )


def _boxes(file: File) -> Iterator[tuple[bytes, tuple[int, int]]]:
    """The type, offset and size of each box up to the codestream, those inside the header included."""
    offset, kind = 0, b""
    while offset < file.size and kind != b"jp2c":
        size, kind = file.unpack(offset, ">I4s")
        start = offset + 8
        if size == 1:
            (size,), start = file.unpack(start, ">Q"), start + 8
        end = offset + size if size else file.size
        if end < start:
            raise Damaged("a box is smaller than its own header")
        yield kind, (start, end - start)
        offset = start if kind in _CONTAINERS else end


def _density(box: bytes) -> Density:
    if len(box) != 10:
        return Density()
    down, per_down, across, per_across, down_power, across_power = struct.unpack(">4H2b", box)
    if not per_down or not per_across:
        return Density()
    return density(across / per_across * 10.0**across_power, down / per_down * 10.0**down_power, PER_METRE)


def _decode(codestream: bytes, shape: tuple[int, int, int], bits: int) -> Pieces:
    import imagecodecs

    try:
        pixels = np.atleast_3d(imagecodecs.jpeg2k_decode(codestream, planar=False))
    except (RuntimeError, ValueError) as error:
        raise Damaged(one_line(error)) from error
    if pixels.shape != shape:
        raise Damaged("its headers disagree on its size")
    lowest = -(1 << (bits - 1)) if pixels.dtype.kind == "i" else 0
    for row in pixels:
        yield stretch(row[None].astype(np.int64) - lowest, (1 << bits) - 1)
