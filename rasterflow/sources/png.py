"""PNG. libvips decodes it; the chunks are read here for what libvips guesses or drops."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain

import numpy as np

from rasterflow.sources import vips
from rasterflow.sources.base import Contents, Damaged, Request, check_size, numbered
from rasterflow.sources.decoding.channels import ALPHA, Channel, arranged_page, colors
from rasterflow.sources.decoding.compression import Joined, deflate, exactly
from rasterflow.sources.decoding.density import PER_METRE, Density, density
from rasterflow.sources.decoding.palette import Palette
from rasterflow.sources.decoding.planes import Fill, Pieces, byte_rows, piece_rows, planar_strips, runs
from rasterflow.sources.page import Page, Space
from rasterflow.sources.source import File, Source, spool
from rasterflow.strips import Strips

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">IIBBxxB")
_INDEXED = 3
_SAMPLES = {0: 1, 2: 3, _INDEXED: 1, 4: 2, 6: 4}
_KEPT = (b"IHDR", b"PLTE", b"tRNS", b"pHYs", b"iCCP", b"gAMA", b"sRGB")
_LARGEST_PROFILE = 64 << 20
_ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
"""The first column and row of each pass of an interlaced image, and its steps across and down."""


def read(source: Source, request: Request) -> Contents:
    return numbered(1, lambda _: _page(source.file(), request), request)


def _page(file: File, request: Request) -> Page:
    chunks = {kind: file.read(offset, size) for kind, offset, size in _chunks(file) if kind in _KEPT}
    if len(chunks.get(b"IHDR", b"")) != _HEADER.size:
        raise Damaged("it has no header")
    width, height, bits, color_type, interlaced = _HEADER.unpack(chunks[b"IHDR"])
    check_size(width, height, 1, request.options.limits)
    header = vips.load(file, "pngload", unlimited=True)
    icc = _profile(chunks[b"iCCP"]) if b"iCCP" in chunks else None
    space: Space = "grey" if header.bands < 3 else "rgb"
    planes = list(range(header.bands))
    if color_type == _INDEXED:
        table = np.frombuffer(chunks.get(b"PLTE", b""), np.uint8)
        _, space, bits = Palette.of(table[: table.size // 3 * 3].reshape(-1, 3), tagged=icc is not None)
        if space == "grey":
            planes, icc = [0, *planes[3:]], None
    stored: list[Channel] = colors(space) + [ALPHA] * (header.bands in (2, 4))

    def strips(rows: int) -> Strips:
        pieces = (
            _woven(file, chunks) if interlaced else vips.pieces(vips.load(file, "pngload", unlimited=True))
        )
        decoded = planar_strips(pieces, height, rows)
        return decoded if len(planes) == header.bands else (strip[planes] for strip in decoded)

    orientation = vips.field(header, "orientation", 1)
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) / 1e5 if len(chunks.get(b"gAMA", b"")) == 4 else 0
    odd_gamma = gamma > 0 and abs(gamma - 1 / 2.2) > 0.02 and not {b"iCCP", b"sRGB"} & chunks.keys()
    return arranged_page(
        space,
        stored,
        strips,
        number=1,
        width=width,
        height=height,
        bits=8 if bits == 1 and color_type == _INDEXED and ALPHA in stored else bits,
        orientation=orientation if orientation in range(1, 9) else 1,
        icc=icc,
        reader="libvips",
        notes=(f"the file's gamma of {gamma:g} is not applied",) * odd_gamma,
        **_density(chunks.get(b"pHYs", b""))._asdict(),
    )


def _chunks(file: File) -> Iterator[tuple[bytes, int, int]]:
    """The type, offset and size of each chunk. Reaching the last proves that the file is not truncated."""
    offset, kind = len(_SIGNATURE), b""
    while kind != b"IEND":
        size, kind = file.unpack(offset, ">I4s")
        yield kind, offset + 8, size
        offset += 12 + size


def _density(chunk: bytes) -> Density:
    if len(chunk) != 9:
        return Density()
    across, down, unit = struct.unpack(">IIB", chunk)
    return density(across, down, PER_METRE if unit == 1 else None)


def _profile(chunk: bytes) -> bytes:
    """The embedded profile even if it is unfit, which libpng would drop where the user should be warned."""
    try:
        return zlib.decompressobj().decompress(chunk.partition(b"\0")[2][1:], _LARGEST_PROFILE)
    except zlib.error:
        return chunk


def _woven(file: File, chunks: dict[bytes, bytes]) -> Pieces:
    """Decode an interlaced image, which libvips would hold whole in memory.

    Each pass is a small plain PNG. They are spooled, then read side by side.
    """
    width, height, bits, color_type, _ = _HEADER.unpack(chunks[b"IHDR"])
    passes = [
        (left, top, across, down, len(range(left, width, across)), len(range(top, height, down)))
        for left, top, across, down in _ADAM7
        if left < width and top < height
    ]
    row_bytes = [1 + (columns * _SAMPLES[color_type] * bits + 7) // 8 for *_, columns, _ in passes]
    total = sum(size * rows for size, (*_, rows) in zip(row_bytes, passes, strict=True))
    data = chain.from_iterable(file.blocks(at, size) for kind, at, size in _chunks(file) if kind == b"IDAT")
    fill = Joined(exactly(deflate, data, total, total)).fill
    band = 8 * piece_rows(width * 8 * 8)
    with ExitStack() as cleanup:
        readers = []
        for size, (*_, down, columns, rows) in zip(row_bytes, passes, strict=True):
            header = _HEADER.pack(columns, rows, bits, color_type, 0)
            plain = spool(_plain_png({**chunks, b"IHDR": header}, fill, rows, size), cleanup)
            readers.append(vips.pieces(vips.load(plain, "pngload", unlimited=True), band // down))
        for rows in runs(height, band):
            first = next(readers[0])
            woven = np.empty((rows, width, first.shape[2]), first.dtype)
            woven[::8, ::8] = first
            for (left, top, across, down, *_), reader in zip(passes[1:], readers[1:], strict=True):
                if top < rows:
                    woven[top::down, left::across] = next(reader)
            yield woven


def _plain_png(chunks: dict[bytes, bytes], fill: Fill, rows: int, row_bytes: int) -> Iterator[bytes]:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return len(data).to_bytes(4) + kind + data + zlib.crc32(kind + data).to_bytes(4)

    yield _SIGNATURE
    yield from (chunk(kind, chunks[kind]) for kind in (b"IHDR", b"PLTE", b"tRNS") if kind in chunks)
    store = zlib.compressobj(0)
    yield from (chunk(b"IDAT", store.compress(piece.data)) for piece in byte_rows(fill, rows, row_bytes))
    yield chunk(b"IDAT", store.flush()) + chunk(b"IEND", b"")
