"""Decoding through libvips."""

import mmap
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyvips

from rasterflow.sources.base import (
    Damaged,
    Truncated,
    Unreadable,
    Unsupported,
    one_line,
)
from rasterflow.sources.decoding.pieces import Pieces, piece_rows
from rasterflow.sources.source import File

_CONCURRENCY_LOCK = threading.Lock()
_LACKING = re.compile(r"[^;]*(not (configured|implemented|supported)|[Uu]nsupported|[Ss]upport for)[^;]*")
DTYPES = {
    **{"uchar": "u1", "char": "i1", "ushort": "u2", "short": "i2", "uint": "u4", "int": "i4"},
    **{"float": "f4", "double": "f8"},
}


def load(file: File, loader: str | None = None, **options: Any) -> pyvips.Image:
    """Open `file` to be read from top to bottom; nothing else may read it in the meantime.

    libvips gets a descriptor: it would read options out of a name, and serve old pixels from its cache.
    """
    file.handle.seek(0)
    with faults():
        return _load(pyvips.Source.new_from_descriptor(file.handle.fileno()), loader, **options)


def mapped_pieces(file: File, loader: str, **options: Any) -> Pieces:
    """The pixels from a loader that maps its whole file, without what was read staying in memory."""
    if not hasattr(mmap, "MADV_DONTNEED"):
        yield from pieces(load(file, loader, **options))
        return
    mapping = mmap.mmap(file.handle.fileno(), 0, access=mmap.ACCESS_READ)
    with faults():
        source = pyvips.Source.new_from_memory(mapping)
        image = _load(source, loader, **options)
    for piece in pieces(image):
        mapping.madvise(mmap.MADV_DONTNEED)
        yield piece


def _load(source: pyvips.Source, loader: str | None, fail_on: str = "error", **options: Any) -> pyvips.Image:
    options.update(access="sequential", fail_on=fail_on)
    if loader is None:
        return pyvips.Image.new_from_source(source, "", **options)
    return getattr(pyvips.Image, f"{loader}_source")(source, **options)


def pieces(image: pyvips.Image) -> Pieces:
    """The pixels of `image`, all through one region as a sequential image requires."""
    dtype = np.dtype(DTYPES[image.format])
    width, height, bands = image.width, image.height, image.bands
    step = piece_rows(width * bands * dtype.itemsize)
    with faults():
        region = pyvips.Region.new(image)
        with _one_thread():
            region.fetch(0, 0, 1, 1)
        for top in range(0, height, step):
            data = region.fetch(0, top, width, min(step, height - top))
            yield np.frombuffer(data, dtype).reshape(-1, width, bands)


@contextmanager
def _one_thread() -> Iterator[None]:
    """At its first pixel a loader sizes its row cache for libvips's threads, which take no part here."""
    with _CONCURRENCY_LOCK:
        threads = pyvips.concurrency_get()
        pyvips.concurrency_set(1)
        try:
            yield
        finally:
            pyvips.concurrency_set(threads)


def field(image: pyvips.Image, name: str, default: Any = None) -> Any:
    return image.get(name) if image.get_typeof(name) else default


@contextmanager
def faults() -> Iterator[None]:
    """Say what a failure of libvips means for the user."""
    try:
        yield
    except (pyvips.Error, UnicodeDecodeError) as error:
        if isinstance(error, UnicodeDecodeError):  # pyvips chokes on a message that quotes the file
            detail = error.object.decode(errors="replace")
            pyvips.vips_lib.vips_error_clear()
        else:
            detail = error.detail or "its pixels do not decode"
        cause = one_line(re.sub(r"(?m)^\w+: ", "", detail))
        if "not in a known format" in detail:
            raise Unreadable(
                "it is not in a known format; use TIFF, PDF, PNG, JPEG, PSD, PAM or CUPS raster"
            ) from error
        if "out of order read" in cause:
            raise Unreadable(
                "it was opened for one sequential read, which is spent; open it again"
            ) from error
        if lacking := _LACKING.search(cause):
            raise Unsupported(f"this variant of its format ({lacking[0].strip()})") from error
        if re.search(r"premature end of JPEG|[Uu]nexpected end|not enough data|too short", cause):
            raise Truncated from error
        raise Damaged(cause) from error
