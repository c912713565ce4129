"""Whatever libvips decodes, and a caller's own `pyvips.Image`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyvips

from rasterflow.sources.base import Contents, Damaged, Request, Unreadable, numbered, one_line
from rasterflow.sources.density import PER_MILLIMETRE, Density, density
from rasterflow.sources.page import COLOR_CHANNELS, Page, Space
from rasterflow.sources.planes import planar_strips
from rasterflow.sources.samples import stretch
from rasterflow.sources.source import Source
from rasterflow.strips import Array, Strips


@contextmanager
def faults() -> Iterator[None]:
    try:
        yield
    except pyvips.Error as error:
        raise Damaged(one_line(error.detail or error.message)) from error


def read(source: Source, request: Request) -> Contents:
    def load(**options: Any) -> pyvips.Image:
        source.file()
        assert source.path
        with faults():
            opened = pyvips.Source.new_from_file(os.fsencode(source.path))
            return pyvips.Image.new_from_source(opened, "", access="sequential", fail_on="error", **options)

    first = load()
    count = first.get("n-pages") if first.get_typeof("n-pages") else 1
    return numbered(count, lambda n: describe(load(page=n - 1) if n > 1 else first, n), request)


def describe(image: pyvips.Image, number: int) -> Page:
    space: Space = "cmyk" if image.interpretation == "cmyk" else "grey" if image.bands < 3 else "rgb"
    dtype = np.dtype({"uchar": "u1", "ushort": "u2", "float": "f4", "uint": "u4"}[image.format])
    found = density(image.xres, image.yres, PER_MILLIMETRE)

    def strips(rows: int) -> Strips:
        region = pyvips.Region.new(image)
        top = 0

        def fetch(count: int) -> Array:
            nonlocal top
            with faults():
                data = region.fetch(0, top, image.width, count)
            top += count
            pixels = np.frombuffer(data, dtype).reshape(count, image.width, image.bands)
            return stretch(pixels, 1 if dtype.kind == "f" else np.iinfo(dtype).max)

        return planar_strips(fetch, image.height, rows, image.width * image.bands * dtype.itemsize)

    return Page(
        number=number,
        width=image.width,
        height=image.height,
        space=space,
        read=strips,
        bits=8 * dtype.itemsize,
        alpha=image.bands > COLOR_CHANNELS[space],
        resolution=found.resolution,
        orientation=image.get("orientation") if image.get_typeof("orientation") else 1,
        icc=image.get("icc-profile-data") if image.get_typeof("icc-profile-data") else None,
        reader="libvips",
    )


def read_image(image: pyvips.Image, request: Request) -> Contents:
    return numbered(1, lambda number: describe(image, number), request)
