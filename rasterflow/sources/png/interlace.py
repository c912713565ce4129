"""Interlaced PNG, which libvips would hold whole in memory.

Each of the seven passes is a small plain PNG. They are decoded to temporary files, then read side by side.
"""

import struct
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from rasterflow.sources import vips
from rasterflow.sources.decoding.compression import Joined, deflate, exactly
from rasterflow.sources.decoding.pieces import Fill, Pieces, byte_rows, piece_rows, runs
from rasterflow.sources.source import spool

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER = struct.Struct(">IIBBxxB")
"""Width, height, bits, colour type and interlacing."""

_SAMPLES = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
_ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
"""The first column and row of each pass, and its steps across and down."""


class _Pass(NamedTuple):
    columns: range
    rows: range
    row_bytes: int


def woven(chunks: dict[bytes, bytes], data: Iterator[bytes], bands: int) -> Pieces:
    """The pixels of the compressed `data`, in the `bands` channels that libvips makes of them."""
    width, height, bits, color_type, _ = HEADER.unpack(chunks[b"IHDR"])
    passes = []
    for left, top, across, down in _ADAM7:
        if (columns := range(left, width, across)) and (rows := range(top, height, down)):
            passes.append(_Pass(columns, rows, 1 + (len(columns) * _SAMPLES[color_type] * bits + 7) // 8))
    size = sum(len(part.rows) * part.row_bytes for part in passes)
    fill = Joined(exactly(deflate, data, size, size)).fill
    with ExitStack() as cleanup:
        streams = []
        for part in passes:
            header = HEADER.pack(len(part.columns), len(part.rows), bits, color_type, 0)
            with ExitStack() as scratch:
                plain = spool(_plain_png({**chunks, b"IHDR": header}, fill, part), scratch)
                pieces = vips.pieces(vips.load(plain, "pngload", unlimited=True))
                streams.append(spool((piece.tobytes() for piece in pieces), cleanup).stream(0))
        for count in runs(height, 8 * piece_rows(8 * width * bands)):
            band = np.empty((count, width, bands), np.uint16 if bits == 16 else np.uint8)
            for (columns, rows, _), stream in zip(passes, streams, strict=True):
                places = band[rows.start :: rows.step, columns.start :: columns.step]
                stream.fill(pixels := np.empty(places.shape, band.dtype))
                places[:] = pixels
            yield band


def _plain_png(chunks: dict[bytes, bytes], fill: Fill, part: _Pass) -> Iterator[bytes]:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)

    yield SIGNATURE
    yield from (chunk(kind, chunks[kind]) for kind in (b"IHDR", b"PLTE", b"tRNS") if kind in chunks)
    store = zlib.compressobj(0)
    for piece in byte_rows(fill, len(part.rows), part.row_bytes):
        yield chunk(b"IDAT", store.compress(piece.data))
    yield chunk(b"IDAT", store.flush()) + chunk(b"IEND", b"")
