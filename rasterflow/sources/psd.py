"""The flattened image of a Photoshop document, PSD or PSB, with its spot channels.

Pillow reads neither spots nor 16 bits, and holds the page whole. Here each channel is streamed.
"""

from enum import IntEnum
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rasterflow.page import COLOR_CHANNELS, Page, Space
from rasterflow.sources.base import (
    Contents,
    Damaged,
    Request,
    Truncated,
    Unreadable,
    Unsupported,
    check_size,
    numbered,
)
from rasterflow.sources.decoding.channels import ALPHA, Channel, arranged_page, colors
from rasterflow.sources.decoding.color_table import Palette
from rasterflow.sources.decoding.compression import Joined, exactly, packbits
from rasterflow.sources.decoding.photoshop import Resources
from rasterflow.sources.decoding.pieces import Fill, Pieces, byte_rows, joined_planes, planar_strips
from rasterflow.sources.decoding.samples import stretch, unpack
from rasterflow.sources.options import Limits
from rasterflow.sources.source import File, Source, Spans
from rasterflow.strips import Array, Strips


class _Mode(IntEnum):
    BITMAP = 0
    GREY = 1
    INDEXED = 2
    RGB = 3
    CMYK = 4
    MULTICHANNEL = 7
    DUOTONE = 8
    LAB = 9


_SPACES: dict[int, Space] = {
    **dict.fromkeys((_Mode.BITMAP, _Mode.GREY, _Mode.INDEXED, _Mode.DUOTONE), "grey"),
    _Mode.RGB: "rgb",
    _Mode.CMYK: "cmyk",
    _Mode.MULTICHANNEL: "device",
    _Mode.LAB: "lab",
}
_RAW, _RUN_LENGTH = 0, 1


class _Header(NamedTuple):
    version: int
    """2 for PSB, in which some sizes are twice as wide."""
    channels: int
    height: int
    width: int
    bits: int
    mode: int


def read(source: Source, request: Request) -> Contents:
    return numbered(1, lambda _: _page(source.file(), request.options.limits), request)


def _page(file: File, limits: Limits) -> Page:
    header = _Header(*file.unpack(4, ">H6xHIIHH"))
    check_size(header.width, header.height, header.channels - (header.channels > 1), limits)
    depths = (8,) if header.mode == _Mode.INDEXED else (1, 8, 16, 32)
    if header.version not in (1, 2) or header.mode not in _SPACES or header.bits not in depths:
        raise Unsupported(f"a Photoshop document of mode {header.mode} with {header.bits} bits")
    size = ">Q" if header.version == 2 else ">I"
    table, offset = _section(file, 26)
    blocks, offset = _section(file, offset)
    resources = Resources(blocks)
    if not resources.has_merged_image:
        raise Unreadable('it holds no flattened image; save it again with "Maximize Compatibility" on')
    (layers_size,) = file.unpack(offset, size)
    offset += 4 * header.version
    transparent = resources.has_transparency
    if layers_size and file.unpack(offset, size)[0]:
        transparent |= file.unpack(offset + 4 * header.version, ">h")[0] < 0  # a negative count of layers
    space, stored = _channels(header, resources, transparent)
    bits, palette = header.bits, None
    if header.mode == _Mode.INDEXED:
        if len(table) != 768:
            raise Damaged("its palette is missing")
        palette = Palette.of(np.frombuffer(table, np.uint8).reshape(3, -1).T, tagged=bool(resources.icc))
        space, stored = palette.space, colors(palette.space) + stored[1:]

    def strips(rows: int) -> Strips:
        row_bytes = (header.width * bits + 7) // 8
        fills = _channel_readers(file, offset + layers_size, header, row_bytes)
        planes: list[Pieces] = [
            map(partial(_samples, header, channel), byte_rows(fill, header.height, row_bytes))
            for channel, fill in enumerate(fills)
        ]
        pieces = joined_planes(planes)
        if palette is not None:
            pieces = (np.dstack([palette.look_up(piece[:, :, 0]), piece[:, :, 1:]]) for piece in pieces)
        return planar_strips(pieces, header.height, rows)

    white = [1, 128 / 255, 128 / 255] if space == "lab" else [1] * len(stored)
    duotone = "a duotone prints as its grey original; convert it to Multichannel to print its inks"
    return arranged_page(
        space,
        stored,
        strips,
        matte=white if transparent else None,
        number=1,
        width=header.width,
        height=header.height,
        bits=bits,
        icc=resources.icc,
        reader="rasterflow",
        warnings=(duotone,) * (header.mode == _Mode.DUOTONE),
        **resources.density()._asdict(),
    )


def _section(file: File, offset: int) -> tuple[bytes, int]:
    """The bytes that follow a size, and the offset after them."""
    (size,) = file.unpack(offset, ">I")
    return file.read(offset + 4, size), offset + 4 + size


def _channels(header: _Header, resources: Resources, transparent: bool) -> tuple[Space, list[Channel]]:
    space = _SPACES[header.mode]
    count = header.channels - COLOR_CHANNELS[space]
    if count < 0:
        raise Damaged(f"a {space} document has only {header.channels} channels")
    extras = resources.describe(([ALPHA] * transparent + [Channel("unused")] * count)[:count])
    if space == "device":
        return space, [extra._replace(role="color", inverted=True) for extra in extras]
    return space, colors(space, inverted=header.mode in (_Mode.BITMAP, _Mode.CMYK)) + extras


def _channel_readers(file: File, offset: int, header: _Header, row_bytes: int) -> list[Fill]:
    (compression,) = file.unpack(offset, ">H")
    offset += 2
    size = header.height * row_bytes
    if compression == _RAW:
        sizes = [size] * header.channels
    elif compression == _RUN_LENGTH:
        entry = np.dtype(f">u{2 * header.version}")
        counts = file.read(offset, header.channels * header.height * entry.itemsize)
        sizes = np.frombuffer(counts, entry).reshape(header.channels, -1).sum(axis=1, dtype=np.int64).tolist()
        offset += len(counts)
    else:
        raise Unsupported(f"a flattened image in Photoshop's compression {compression}")
    if offset + sum(sizes) > file.size:
        raise Truncated
    spans = zip(accumulate(sizes, initial=offset), sizes, strict=False)
    if compression == _RAW:
        return [Spans(file, [span]).fill for span in spans]
    return [Joined(exactly(packbits, file.blocks(*span), size, size)).fill for span in spans]


def _samples(header: _Header, channel: int, rows: Array) -> Array:
    samples = unpack(rows, header.width, header.bits)[:, :, None]
    if header.bits == 32:
        return stretch(samples.view(np.float32), 1)
    if header.bits == 16 and header.mode == _Mode.LAB and channel in (1, 2):
        return stretch(samples, 0xFF00)  # zero is at 128 * 256, and in ICC's encoding at 128 * 257
    return stretch(samples, (1 << header.bits) - 1)
