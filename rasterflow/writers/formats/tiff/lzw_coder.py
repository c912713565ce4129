"""The coder of TIFF's LZW.

On halftones, whether a string is already known is a toss-up, so the search has no branch: each string
has one slot in the table, and takes it from any that was there. A forgotten string costs a little size
and is no fault. Each look-up waits for the one before, so two halves are searched side by side.
"""

from typing import Any

import numpy as np

from rasterflow.kernels import words
from rasterflow.kernels.jit import bare_kernel, inline
from rasterflow.strips import Array, read_only

_U = np.uint64

_CLEAR, _END, _FIRST_STRING = 256, 257, 258
_LEAST_BITS, _MOST_BITS = 9, 12
_PAGE = 1 << _MOST_BITS
"""The codes from one Clear to the next are kept in a page, each at the number of the string made with it."""
_FULL = _PAGE - 2
"""Where libtiff ends a page."""

_GOLDEN_RATIO = (1 + 5**0.5) / 2
_STARTS = (np.arange(256) * round(65536 / _GOLDEN_RATIO) % 65536).astype(np.uint16)
"""A string's slot is its prefix's code past the start for its last byte."""
_SLOTS = 65536 + _PAGE
_PLACE_BITS = 24
"""A slot holds the string's last byte, above that many bits for its place in the pages."""
_BLOCK = 1 << 20
"""The bytes that are searched at a time, so that those places fit."""


def encode(data: Array, *, first: bool, last: bool) -> tuple[Array, int]:
    """The code of flat uint8 `data`, and its length in bits.

    The `first` part of a strip opens with a Clear. The `last` closes with End, and any other with a Clear.
    """
    tables = np.empty(2 * _SLOTS, np.uint32)
    codes = np.empty(_PAGE + 2 * _room(min(data.size, _BLOCK)), np.uint16)
    out = np.empty(2 * data.size + 16, np.uint8)
    return out, _encode(read_only(data), first, last, tables, codes, out)


@bare_kernel
def _encode(data: Array, first: bool, last: bool, tables: Array, codes: Array, out: Array) -> int:
    held, length = _U(0), 0
    if first:
        held, length = words.append_bits(out, held, length, _CLEAR, _LEAST_BITS)
    for start in range(0, data.size, _BLOCK):
        block = data[start : start + _BLOCK]
        # No half begins on page 0, so an empty slot belongs to neither.
        left, right = _PAGE, _PAGE + _room(block.size)
        left_end, right_end = _search(block, left + _FIRST_STRING, right + _FIRST_STRING, tables, codes)
        held, length = _pack(codes[left:left_end], _CLEAR, out, held, length)
        closing = _END if last and start + _BLOCK >= data.size else _CLEAR
        held, length = _pack(codes[right:right_end], closing, out, held, length)
    return length


@inline
def _room(size: int) -> int:
    """Whole pages that hold the codes of half that many bytes."""
    return (size // 2 // (_FULL - _FIRST_STRING) + 1) * _PAGE


@inline
def _search(block: Array, left: int, right: int, tables: Array, codes: Array) -> tuple[int, int]:
    """Put the codes of each half in `codes`, from those places on, and return where they end."""
    for slot in range(2 * _SLOTS):
        tables[slot] = 0
    half, right_table, at = block.size // 2, tables[_SLOTS:], 1
    left_string, right_string = _U(block[0]), _U(block[half])
    while at < half:
        stop = min(half, at + _FULL - max(left % _PAGE, right % _PAGE))
        for x in range(_U(at), _U(stop)):
            left_string, left = _extend(left_string, block[x], tables, codes, left)
            right_string, right = _extend(right_string, block[_U(half) + x], right_table, codes, right)
        at, left, right = stop, _turned(left), _turned(right)
    if half and block.size & 1:
        right_string, right = _extend(right_string, block[-1], right_table, codes, right)
        right = _turned(right)
    codes[left], codes[right] = left_string, right_string
    return left + 1 if half else 0, right + 1


@inline
def _extend(string: Any, byte: int, table: Array, codes: Array, place: int) -> tuple[Any, int]:
    """The code of `string` with `byte` added, and the next `place` in `codes`.

    If there is no such code, `string` stays at `place` and `byte` begins a new one.
    """
    slot, fresh = string + _U(_STARTS[byte]), _U(byte) << _U(_PLACE_BITS) | _U(place)
    entry = _U(table[slot])
    known = (entry ^ fresh) < _U(_PAGE)  # The same last byte, and the same page.
    codes[_U(place)] = string
    table[slot] = words.choose(known, entry, fresh)
    return words.choose(known, entry & _U(_PAGE - 1), _U(byte)), place + (not known)


@inline
def _turned(place: int) -> int:
    """The same place, or the first of the next page if this one is full."""
    return place + _PAGE - _FULL + _FIRST_STRING if place % _PAGE == _FULL else place


@inline
def _pack(pages: Array, closing: int, out: Array, held: Any, length: int) -> tuple[Any, int]:
    """Append codes and their Clears. Each is as wide as the number of the string that is made with it."""
    for start in range(0, pages.size, _PAGE):
        page, bits = pages[start : start + _FULL], _LEAST_BITS
        for number in range(_FIRST_STRING, page.size):
            held, length = words.append_bits(out, held, length, page[_U(number)], bits)
            if number + 1 == 1 << bits:
                bits += 1
        mark = closing if start + _PAGE >= pages.size else _CLEAR
        held, length = words.append_bits(out, held, length, mark, bits)
    return held, length
