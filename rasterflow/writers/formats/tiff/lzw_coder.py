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
_BETWEEN_CLEARS = (1 << _MOST_BITS) - 2 - _FIRST_STRING
"""The codes from one Clear to the next, as libtiff has it."""

_GOLDEN_RATIO = (1 + 5**0.5) / 2
_STARTS = (np.arange(256) * round(65536 / _GOLDEN_RATIO) % 65536).astype(np.uint16)
"""A string's slot is its prefix's code past the start for its last byte."""
_SLOTS = 65536 + (1 << _MOST_BITS)
_PLACE_BITS = 24
"""A slot holds the string's last byte, above that many bits: `_FIRST_STRING` plus its place in the codes."""
_BLOCK = 1 << 20
"""The bytes that are searched at a time, so that those places fit."""


def encode(data: Array, *, first: bool, last: bool) -> tuple[Array, int]:
    """The code of flat uint8 `data`, and its length in bits.

    The `first` part of a strip opens with a Clear. The `last` closes with End, and any other with a Clear.
    """
    tables, codes = np.empty((2, _SLOTS), np.uint32), np.empty((2, min(data.size, _BLOCK)), np.uint16)
    out = np.empty(2 * data.size + 16, np.uint8)
    return out, _encode(read_only(data), first, last, tables, codes, out)


@bare_kernel
def _encode(data: Array, first: bool, last: bool, tables: Array, codes: Array, out: Array) -> int:
    held, length = _U(0), 0
    if first:
        held, length = words.append_bits(out, held, length, _CLEAR, _LEAST_BITS)
    for start in range(0, data.size, _BLOCK):
        block = data[start : start + _BLOCK]
        left, right = _search(block[: block.size // 2], block[block.size // 2 :], tables, codes)
        held, length = _pack(codes[0, :left], _CLEAR, out, held, length)
        closing = _END if last and start + _BLOCK >= data.size else _CLEAR
        held, length = _pack(codes[1, :right], closing, out, held, length)
    return length


@inline
def _search(left: Array, right: Array, tables: Array, codes: Array) -> tuple[int, int]:
    """Fill a row of `codes` for each half, and count them. `right` may be one byte longer."""
    left_table, right_table, left_codes, right_codes = tables[0], tables[1], codes[0], codes[1]
    for slot in range(_SLOTS):
        left_table[slot] = right_table[slot] = 0
    left_string, right_string = _U(left[0] if left.size else 0), _U(right[0])
    left_count, right_count, at = 0, 0, 1
    while at < right.size:
        left_used, right_used = left_count % _BETWEEN_CLEARS, right_count % _BETWEEN_CLEARS
        left_clear, right_clear = left_count - left_used, right_count - right_used
        if at == left.size:
            right_string, right_count = _extend(
                right_string, right[at], right_table, right_codes, right_count, right_clear
            )
            break
        stop = min(left.size, at + _BETWEEN_CLEARS - max(left_used, right_used))
        for x in range(_U(at), _U(stop)):
            left_string, left_count = _extend(
                left_string, left[x], left_table, left_codes, left_count, left_clear
            )
            right_string, right_count = _extend(
                right_string, right[x], right_table, right_codes, right_count, right_clear
            )
        at = stop
    left_codes[left_count], right_codes[right_count] = left_string, right_string
    return left_count + 1 if left.size else 0, right_count + 1


@inline
def _extend(string: Any, byte: int, table: Array, codes: Array, count: int, clear: int) -> tuple[Any, int]:
    """The code of `string` with `byte` added. If it has none, `string` joins `codes` and `byte` starts anew.

    Returns that, and the new `count` of codes. The last Clear came before `codes[clear]`.
    """
    slot, tag = string + _U(_STARTS[byte]), _U(byte) << _U(_PLACE_BITS)
    entry = _U(table[slot])
    number = entry - (tag + _U(clear + _FIRST_STRING))  # Out of range for another byte, or before the Clear.
    known = number < _U(_BETWEEN_CLEARS)
    codes[_U(count)] = string
    table[slot] = words.choose(known, entry, tag + _U(count + _FIRST_STRING))
    return words.choose(known, number + _U(_FIRST_STRING), _U(byte)), count + (not known)


@inline
def _pack(codes: Array, closing: int, out: Array, held: Any, length: int) -> tuple[Any, int]:
    """Append codes and their Clears. Each is as wide as the number that the next new string would get."""
    for start in range(0, codes.size, _BETWEEN_CLEARS):
        part, bits = codes[start : start + _BETWEEN_CLEARS], _LEAST_BITS
        for place in range(part.size):
            held, length = words.append_bits(out, held, length, part[_U(place)], bits)
            if _FIRST_STRING + place + 1 == 1 << bits:
                bits += 1
        mark = closing if start + part.size == codes.size else _CLEAR
        held, length = words.append_bits(out, held, length, mark, bits)
    return held, length
