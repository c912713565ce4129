"""The TIFF codecs, each able to build a strip of any size from bands that were compressed apart.

That is how a single strip streams in bounded memory and on several threads, although the libraries
compress only whole images.
"""

import io
import zlib
from typing import ClassVar, NamedTuple

import numpy as np

from rasterflow.strips import Array
from rasterflow.writers.bands import Band
from rasterflow.writers.delivery.sinks import Data
from rasterflow.writers.packing import flat
from rasterflow.writers.runs import packbits


class Piece(NamedTuple):
    """A compressed band: `data` without `head` bits in front and `tail` bits behind."""

    data: Data
    head: int = 0
    tail: int = 0
    row_starts: Array = np.zeros(1, np.int64)
    """Where each row starts in `data`; only the first, unless the codec is `by_row`."""


class Codec:
    """No compression, and the base of the others. An instance serves one plane; a group is a strip."""

    tag: ClassVar[int] = 1
    by_row: ClassVar[bool] = True
    """Whether rows are coded apart, so that one band can hold several strips."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._carry = self._carry_bits = 0

    def compress(self, band: Band) -> Piece:
        """Any thread may call this, for the bands in any order."""
        return Piece(flat(band.rows), row_starts=np.arange(0, band.rows.size, band.rows.shape[1]))

    def join(self, band: Band, piece: Piece) -> Data:
        """The next bytes of the strip. Bits that do not fill a byte wait for the next band."""
        if not (piece.head or piece.tail or self._carry_bits):
            return piece.data
        size = len(piece.data) * 8 - piece.head - piece.tail
        value = self._carry << size | int.from_bytes(piece.data) >> piece.tail & (1 << size) - 1
        size += self._carry_bits
        if band.last:
            value, size = value << -size % 8, size + -size % 8
        self._carry_bits = size % 8
        self._carry = value & (1 << self._carry_bits) - 1
        return (value >> self._carry_bits).to_bytes(size // 8)


def _padding(data: bytes) -> int:
    """The number of zero bits after the last set one."""
    end = int.from_bytes(data[-4:])
    return (end & -end).bit_length() - 1


class PackBits(Codec):
    tag = 32773

    def compress(self, band: Band) -> Piece:
        data, starts = packbits(band.rows)
        return Piece(data, row_starts=starts)


class Deflate(Codec):
    """Bands are flushed to a byte boundary, and share one zlib header and checksum."""

    tag = 8
    by_row = False
    _checksum = 1

    def compress(self, band: Band) -> Piece:
        coder = zlib.compressobj(1, wbits=-15)
        data = coder.compress(flat(band.rows))
        return Piece(data + coder.flush(zlib.Z_FINISH if band.last else zlib.Z_SYNC_FLUSH))

    def join(self, band: Band, piece: Piece) -> Data:
        first = band.above is None
        self._checksum = zlib.adler32(flat(band.rows), 1 if first else self._checksum)
        return (
            (b"\x78\x01" if first else b"") + piece.data + (self._checksum.to_bytes(4) if band.last else b"")
        )


class Lzw(Codec):
    """A band runs from a 9-bit Clear code (256) to an End code (257).

    Resetting the last set bit turns End into a Clear of the right width, which stands in for the next band's.
    """

    tag = 5
    by_row = False

    def compress(self, band: Band) -> Piece:
        import imagecodecs

        data = bytearray(imagecodecs.lzw_encode(flat(band.rows)))
        tail = _padding(bytes(data[-4:]))
        if not band.last:
            data[-1 - tail // 8] ^= 1 << tail % 8
        return Piece(memoryview(data), 0 if band.above is None else 9, tail)


class Group4(Codec):
    """Each row is coded against the one above, and an image ends with a 24-bit mark.

    A band is therefore coded below its `above` row, whose own code is then cut off.
    """

    tag = 4
    by_row = False
    _END_MARK = 24

    def compress(self, band: Band) -> Piece:
        rows, head = band.rows, 0
        if band.above is not None:
            alone = self._encode(band.above)
            head = len(alone) * 8 - _padding(alone) - self._END_MARK
            rows = np.concatenate([band.above, rows])
        data = self._encode(rows)
        return Piece(data, head, _padding(data) + (0 if band.last else self._END_MARK))

    def _encode(self, rows: Array) -> bytes:
        """Have Pillow's libtiff write a file of one strip, and lift that out."""
        from PIL import Image, TiffImagePlugin

        file = io.BytesIO()
        image = Image.frombytes("1", (self.width, len(rows)), rows.tobytes())
        image.save(file, "TIFF", compression="group4", tiffinfo={TiffImagePlugin.ROWSPERSTRIP: len(rows)})
        file.seek(0)
        tags = TiffImagePlugin.TiffImageFile(file).tag_v2
        (start,), (size,) = tags[TiffImagePlugin.STRIPOFFSETS], tags[TiffImagePlugin.STRIPBYTECOUNTS]
        return file.getvalue()[start : start + size]


CODECS: dict[str, type[Codec]] = {
    "none": Codec,
    "packbits": PackBits,
    "deflate": Deflate,
    "lzw": Lzw,
    "g4": Group4,
}
