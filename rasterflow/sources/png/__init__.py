"""PNG. libvips decodes it; the chunks are read here for what libvips guesses or drops."""

import struct
import zlib
from collections.abc import Iterator

import numpy as np

from rasterflow.page import Page, Space
from rasterflow.sources import vips
from rasterflow.sources.base import Contents, Damaged, Request, check_size, numbered
from rasterflow.sources.decoding.channels import ALPHA, Channel, arranged_page, colors
from rasterflow.sources.decoding.color_table import Palette
from rasterflow.sources.decoding.compression import Joined as Joined
from rasterflow.sources.decoding.compression import deflate as deflate
from rasterflow.sources.decoding.compression import exactly as exactly
from rasterflow.sources.decoding.density import PER_METRE, Density, density
from rasterflow.sources.decoding.pieces import Fill as Fill
from rasterflow.sources.decoding.pieces import Pieces as Pieces
from rasterflow.sources.decoding.pieces import byte_rows as byte_rows
from rasterflow.sources.decoding.pieces import piece_rows as piece_rows
from rasterflow.sources.decoding.pieces import planar_strips
from rasterflow.sources.decoding.pieces import runs as runs
from rasterflow.sources.png.interlace import HEADER, SIGNATURE, woven
from rasterflow.sources.source import File, Source
from rasterflow.sources.source import spool as spool
from rasterflow.strips import Strips

_INDEXED = 3
_KEPT = (b"IHDR", b"PLTE", b"tRNS", b"pHYs", b"iCCP", b"gAMA", b"sRGB")
_LARGEST_PROFILE = 64 << 20


def read(source: Source, request: Request) -> Contents:
    return numbered(1, lambda _: _page(source.file(), request), request)


def _page(file: File, request: Request) -> Page:
    chunks = {kind: file.read(offset, size) for kind, offset, size in _chunks(file) if kind in _KEPT}
    if len(chunks.get(b"IHDR", b"")) != HEADER.size:
        raise Damaged("it has no header")
    width, height, bits, color_type, interlaced = HEADER.unpack(chunks[b"IHDR"])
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
            woven(chunks, _image_data(file), header.bands)
            if interlaced
            else vips.pieces(vips.load(file, "pngload", unlimited=True))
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
    offset, kind = len(SIGNATURE), b""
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


def _image_data(file: File) -> Iterator[bytes]:
    for kind, offset, size in _chunks(file):
        if kind == b"IDAT":
            yield from file.blocks(offset, size)
