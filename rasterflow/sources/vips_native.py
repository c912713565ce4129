"""libvips's own `.v` format, which it opens only by name."""

import os

import pyvips

from rasterflow.sources import vips, vips_image
from rasterflow.sources.base import Contents, Request, Unsupported
from rasterflow.sources.source import Source


def read(source: Source, request: Request) -> Contents:
    if source.path is None:
        raise Unsupported("libvips's own format from a pipe or gzip")
    with vips.faults():
        named = pyvips.Source.new_from_file(os.fsencode(source.path))  # a source's name holds no options
        image = pyvips.Image.vipsload_source(named, fail_on="error", revalidate=True)
    source.cleanup.callback(vips.empty_cache)  # It would keep the file open.
    return vips_image.read(image, request)
