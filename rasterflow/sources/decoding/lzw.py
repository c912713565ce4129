"""TIFF's LZW, decoded in bounded memory however long a strip is.

A table entry is a string that was written earlier plus the byte that followed it, so it is kept as a
place in the output and decoding is copying. A clear code empties the table, which lets decoding
pause there with no state but a position.

Before TIFF 5, codes were packed from the low end of each byte, and grew wider one code later.
"""

from collections.abc import Iterator

import numpy as np

from rasterflow.kernels.jit import kernel
from rasterflow.sources.base import Damaged
from rasterflow.sources.decoding.samples import widen
from rasterflow.strips import Array

_CLEAR, _END, _FIRST, _CODES = 256, 257, 258, 4096
_PAUSE = 512 << 10
"""Decoding pauses at the first clear code after this much output."""
_LONGEST_RUN = _CODES * _CODES // 2
"""More than the codes between two clear codes can stand for."""
_SLACK = 16
"""Copies move this many bytes at a time, and may overshoot."""
_LITERALS = np.arange(256, dtype=np.uint8)

_PAUSED, _HUNGRY, _ENDED, _BROKEN = range(4)


def decode(blocks: Iterator[bytes], size: int, room: int) -> Iterator[Array]:
    """Decode a strip of `size` bytes, which may be padded to `room`. Each piece reuses one buffer."""
    out = np.empty(len(_LITERALS) + min(room, _PAUSE + _LONGEST_RUN) + _SLACK, np.uint8)
    out[: len(_LITERALS)] = _LITERALS
    words = np.ndarray(out.size - 7, np.uint64, out, strides=(1,))
    data, bit, status = b"", 0, _HUNGRY
    following = next(blocks, b"")
    old = len(following) > 1 and int.from_bytes(following[:2], "little") & 511 == _CLEAR
    while status != _ENDED:
        if status == _HUNGRY:
            data, bit = data[bit // 8 :] + following, bit % 8
            following = next(blocks, b"")
        codes = np.frombuffer(data, np.uint8)
        bit, end, status = _decode(codes, old, bit, not following, size, out, words)
        if status == _BROKEN:
            raise Damaged("its LZW data does not decode")
        size -= end - len(_LITERALS)
        yield out[len(_LITERALS) : end]


@kernel
def _decode(
    data: Array, old: bool, bit: int, last: bool, size: int, out: Array, words: Array
) -> tuple[int, int, int]:
    """Decode from `bit` into `out`, after its 256 literals. `words` is `out` as overlapping uint64.

    Returns the bit to go on from, the end of the output and a status.
    """
    at = np.uint64
    starts = np.empty(_CODES + 1, np.int32)
    lengths = np.empty(_CODES + 1, np.int32)
    for code in range(_CLEAR):
        starts[code] = code
        lengths[code] = 1
    end = _CLEAR
    cleared_bit, cleared_end = bit, end
    known, width = _FIRST, 9
    final, bits = data.size - 1, 8 * data.size
    while bit + width <= bits:
        byte = bit >> 3
        first, second = widen(data[at(byte)]), widen(data[at(byte + 1)])
        third = widen(data[at(min(byte + 2, final))])
        if old:
            code = (third << 16 | second << 8 | first) >> (bit & 7)
        else:
            code = (first << 16 | second << 8 | third) >> (24 - width - (bit & 7))
        code &= (1 << width) - 1
        bit += width
        if code >> 1 == _CLEAR >> 1:
            if code == _END:
                return bit, end, _ENDED
            if end > _PAUSE:
                return bit, end, _PAUSED
            cleared_bit, cleared_end = bit, end
            known, width = _FIRST, 9
            continue
        if bit + 32 > bits and last and end - _CLEAR >= size:
            break  # some writers botch the end code
        if code >= known:
            return bit, end, _BROKEN
        start, length = widen(starts[at(code)]), widen(lengths[at(code)])
        if end + length + _SLACK > out.size:
            return bit, end, _BROKEN
        done = 0
        while done < length:
            low, high = words[at(start + done)], words[at(start + done + 8)]
            words[at(end + done)] = low
            words[at(end + done + 8)] = high
            done += _SLACK
        if start + length > end:
            out[at(end + length - 1)] = out[at(start)]  # the newest entry ends with its own first byte
        if known < _CODES:
            starts[at(known)] = end
            lengths[at(known)] = length + 1
            known += 1
            if known == (1 << width) + old and width < 12:
                width += 1
        end += length
    if last:
        return bit, end, _ENDED
    return cleared_bit, cleared_end, _HUNGRY
