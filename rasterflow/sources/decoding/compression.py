"""Decompression whose memory does not grow with the length of a strip."""

import lzma
import zlib
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from rasterflow.kernels.jit import kernel
from rasterflow.sources.base import Damaged, check_fits_memory, one_line
from rasterflow.sources.decoding.samples import widen
from rasterflow.strips import Array

Codec: TypeAlias = Callable[[Iterator[bytes], int, int], Iterator[Array]]
"""Takes compressed blocks, the size that they should decode to, and the size with any padding.

Yields uint8 pieces, each valid until the next is asked for.
"""

_STEP = 1 << 20
_AT_ONCE = 32 << 20
"""Up to this size, data goes to libdeflate, which is much faster than zlib but cannot pause."""


class Unfinished(Damaged):
    """A zlib stream that decodes as far as it goes, but has no end."""


class Joined:
    """Decoded pieces, read end to end."""

    def __init__(self, pieces: Iterator[Array]) -> None:
        self._pieces = pieces
        self._ahead: Array = np.empty(0, np.uint8)

    def fill(self, array: Array) -> None:
        wanted = array.reshape(-1)
        while wanted.size:
            if not self._ahead.size:
                self._ahead = next(self._pieces)
            count = min(wanted.size, self._ahead.size)
            wanted[:count] = self._ahead[:count]
            wanted, self._ahead = wanted[count:], self._ahead[count:]


def exactly(codec: Codec, blocks: Iterator[bytes], size: int, room: int) -> Iterator[Array]:
    """The first `size` decoded bytes. The last are held back until the codec has checked its whole input."""
    pieces = codec(blocks, size, room)
    done = 0
    for piece in pieces:
        if done + piece.size < size:
            done += piece.size
            yield piece
            continue
        last = piece[: size - done].copy()
        done += piece.size
        while done <= room and (padding := next(pieces, None)) is not None:
            done += padding.size
        if done > room:
            raise Damaged("its compressed data holds more than its rows")
        yield last
        return
    raise Damaged("its compressed data ends before its rows do")


def deflate(blocks: Iterator[bytes], size: int, room: int) -> Iterator[Array]:
    if room > _AT_ONCE:
        return (np.frombuffer(piece, np.uint8) for piece in inflate(blocks))
    import imagecodecs

    return _at_once(imagecodecs.deflate_decode, "Deflate", blocks, room)


def zstandard(blocks: Iterator[bytes], size: int, room: int) -> Iterator[Array]:
    import imagecodecs

    check_fits_memory(room, "a Zstandard strip")
    return _at_once(imagecodecs.zstd_decode, "Zstandard", blocks, room)


def _at_once(decode: Callable[..., Any], name: str, blocks: Iterator[bytes], room: int) -> Iterator[Array]:
    try:
        yield np.frombuffer(decode(b"".join(blocks), out=np.empty(room, np.uint8)), np.uint8)
    except (RuntimeError, ValueError) as error:
        raise Damaged(f"its {name} data does not decode") from error


def inflate(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Decode one zlib stream, through to its checksum."""
    decoder = zlib.decompressobj()
    try:
        for block in blocks:
            while not decoder.eof and (piece := decoder.decompress(block, _STEP)):
                block = decoder.unconsumed_tail
                yield piece
            if decoder.eof:
                return
    except zlib.error as error:
        raise Damaged(f"its Deflate data does not decode: {str(error).rpartition(': ')[2]}") from error
    raise Unfinished("its Deflate data stops short")


def xz(blocks: Iterator[bytes], size: int, room: int) -> Iterator[Array]:
    decoder = lzma.LZMADecompressor()
    try:
        while not decoder.eof:
            block = next(blocks, None) if decoder.needs_input else b""
            if block is None:
                raise Damaged("its LZMA data stops short")
            yield np.frombuffer(decoder.decompress(block, _STEP), np.uint8)
    except lzma.LZMAError as error:
        raise Damaged(f"its LZMA data does not decode: {one_line(error)}") from error


def packbits(blocks: Iterator[bytes], size: int, room: int) -> Iterator[Array]:
    out = np.empty(min(room, _STEP) + 128, np.uint8)
    rest = b""
    for block in blocks:
        data = np.frombuffer(rest + block, np.uint8)
        while True:
            used, made = _unpack_runs(data, out, size)
            if not used:
                break
            data, size = data[used:], size - made
            yield out[:made]
        rest = data.tobytes()


@kernel
def _unpack_runs(data: Array, out: Array, size: int) -> tuple[int, int]:
    """Decode the whole runs that fit in `out`. Returns the bytes used and made."""
    at = np.uint64
    used = made = 0
    while used + 1 < data.size and made + 128 <= out.size:
        control = widen(data[used])
        if control == 128 or (control == 0 and made >= size):  # no operation, or zeros that pad the strip
            used += 1
        elif control > 128:
            value = data[used + 1]
            for x in range(257 - control):
                out[at(made + x)] = value
            used, made = used + 2, made + 257 - control
        elif used + control + 2 <= data.size:
            for x in range(control + 1):
                out[at(made + x)] = data[at(used + 1 + x)]
            used, made = used + control + 2, made + control + 1
        else:
            break
    return used, made
