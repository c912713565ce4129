"""A G4 TIFF of one long strip, read in bands. libtiff would hold the whole strip in memory.

G4 codes each row against the one above, and has one way to code it. So a band is decoded behind the code
of the row above it, and coding the result again tells at which bit the next band starts. It also proves
that the band was read rightly.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from rasterflow.errors import InputError
from rasterflow.strips import Array
from rasterflow.writers.bands import Band, band_height
from rasterflow.writers.packing import byte_table
from rasterflow.writers.tiff_codecs import Group4
from rasterflow.writers.tiff_directory import HEADER_SIZE, LONG, Entry, encode, header

_MOST_BITS = 8
"""That the code of a pixel takes, on average over a row."""


class LongFax(NamedTuple):
    path: Path
    offset: int
    width: int
    height: int
    reversed_bits: bool
    min_is_black: bool

    def strips(self) -> Iterator[Array]:
        coder, step = Group4(self.width), band_height(-(-self.width // 8))
        position, above = 8 * self.offset, np.zeros((1, self.width), np.uint8)
        for top in range(0, self.height, step):
            rows = min(step, self.height - top)
            lead, lead_size = _code(coder, above)
            rest, rest_size = self._read(position, rows * (self.width + 8) * _MOST_BITS)
            both, size = lead << rest_size | rest, lead_size + rest_size
            try:
                pixels = _decode((both << -size % 8).to_bytes(-(-size // 8)), self.width, rows + 1)
            except OSError:
                raise self._damaged(top) from None
            again, used = _code(coder, pixels)
            if used > size or both >> size - used != again:
                raise self._damaged(top)
            position, above = position + used - lead_size, pixels[-1:]
            yield pixels[None, 1:] ^ np.uint8(self.min_is_black)

    def _read(self, position: int, count: int) -> tuple[int, int]:
        """About `count` bits from that `position` in the file, as a number, and how many there were."""
        with self.path.open("rb") as file:
            file.seek(position // 8)
            data = file.read(count // 8).translate(byte_table(1, reverse=self.reversed_bits))
        size = max(8 * len(data) - position % 8, 0)
        return int.from_bytes(data) & (1 << size) - 1, size

    def _damaged(self, row: int) -> InputError:
        return InputError(f"{self.path}: its G4 data is damaged below row {row}; render the job again")


def _decode(data: bytes, width: int, rows: int) -> Array:
    """Have Pillow's libtiff read the first `rows` of `data`, as a file of its own."""
    data += bytes(len(data) % 2)
    # The size; G4; set bits are shown as 1; and the place, rows and bytes of the strip.
    values = {256: width, 257: rows, 259: 4, 262: 1, 273: HEADER_SIZE, 278: rows, 279: len(data)}
    tags, end = {tag: Entry(LONG, [value]) for tag, value in values.items()}, HEADER_SIZE + len(data)
    file = io.BytesIO(header(end, False) + data + encode([tags], end, False))
    return np.asarray(Image.open(file, formats=["TIFF"])).view(np.uint8) & np.uint8(1)


def _code(coder: Group4, pixels: Array) -> tuple[int, int]:
    """The code of some rows at the top of a page, as a number, and its length in bits."""
    piece = coder.compress(Band(np.packbits(pixels, axis=1), 0, None, last=False))
    return int.from_bytes(piece.data) >> piece.tail, 8 * len(piece.data) - piece.tail
