"""Pillow's images as pages."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from PIL import Image

from rasterflow.page import Page, Space
from rasterflow.sources.base import Damaged, Truncated, Unsupported, check_fits_memory, one_line
from rasterflow.sources.decoding.channels import ALPHA, arranged_page, colors
from rasterflow.sources.decoding.color_table import Palette
from rasterflow.sources.decoding.pieces import Pieces, piece_rows, planar_strips

_SPACES: dict[str, Space] = {
    **dict.fromkeys(("1", "L", "LA", "P", "PA"), "grey"),
    **dict.fromkeys(("RGB", "RGBA"), "rgb"),
    "CMYK": "cmyk",
}


@contextmanager
def faults() -> Iterator[None]:
    try:
        yield
    except (OSError, SyntaxError, ValueError, EOFError, IndexError, OverflowError, struct.error) as error:
        cause = one_line(error)
        if "runcated" in cause or "not enough" in cause:
            raise Truncated from error
        raise (Unsupported if "Unsupported" in cause else Damaged)(cause) from error


def whole(image: Image.Image) -> Iterator[Image.Image]:
    """Decode all of `image`, and cut it into bands."""
    check_fits_memory(4 * image.width * image.height, f"this {image.format} image")
    image.load()
    step = piece_rows(4 * image.width)
    for top in range(0, image.height, step):
        yield image.crop((0, top, image.width, min(top + step, image.height)))


def page(
    image: Image.Image, bands: Callable[[], Iterator[Image.Image]], icc: bytes | None, **header: Any
) -> Page:
    """The page that `image` describes, whose rows are in the images from `bands`."""
    if image.mode not in _SPACES:
        raise Unsupported(f"{image.format} pixels of the kind {image.mode}")
    space, bits, palette = _SPACES[image.mode], 1 if image.mode == "1" else 8, None
    if image.mode.startswith("P") and image.palette is not None:
        raw_mode, data = image.palette.getdata()
        entries = len(data) // len(raw_mode)
        with faults():
            table = Image.frombytes("RGB", (entries, 1), bytes(data), "raw", raw_mode.replace("A", "X"))
        if not entries:
            raise Damaged("its palette is missing")
        palette = Palette.of(np.asarray(table)[0], tagged=icc is not None)
        _, space, bits = palette

    def pieces() -> Pieces:
        with faults():
            for band in bands():
                pixels = np.atleast_3d(np.asarray(band.convert("L") if band.mode == "1" else band))
                yield np.dstack([palette.look_up(pixels[:, :, 0]), pixels[:, :, 1:]]) if palette else pixels

    return arranged_page(
        space,
        colors(space) + [ALPHA] * image.mode.endswith("A"),
        lambda rows: planar_strips(pieces(), image.height, rows),
        number=1,
        width=image.width,
        height=image.height,
        bits=bits,
        icc=icc,
        reader="Pillow",
        **header,
    )
