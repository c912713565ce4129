"""Unweaving: the dots that an ESC/P2 stream lays down, however it deals them out to passes and nozzles."""

import struct
from collections import defaultdict
from typing import TypeAlias

import numpy as np

from rasterflow.strips import Array

Dot: TypeAlias = tuple[int, int, int]
"""Row, column and drop code."""

_ESCAPE, _RETURN = 27, 13
_ARGUMENTS = {b"U": 1, b"\x19": 1, b"r": 1, b"\\": 2, b"i": 7, b".": 6}
"""The bytes that follow each command without a length of its own."""
_OLD_UNITS = 3600
_LEAVE_REMOTE_MODE = b"\x1b\0\0\0"


def unweave(data: bytes, resolution: tuple[float, float]) -> dict[int, list[Dot]]:
    """The dots of one page by colour code, counted from the printer's origin at that resolution.

    The stream does not say how far down the head each colour's nozzles lie, so each colour's rows are off
    by a constant. A stream that cannot be read raises ValueError.
    """
    printer = _Printer(data, resolution)
    try:
        printer.run()
    except (IndexError, ZeroDivisionError, struct.error) as error:
        raise ValueError(f"the stream is damaged at byte {printer.at}") from error
    return dict(printer.dots)


class _Printer:
    """Positions, units and pitches are in inches."""

    def __init__(self, data: bytes, resolution: tuple[float, float]) -> None:
        self.dots: defaultdict[int, list[Dot]] = defaultdict(list)
        self.at = self._color = 0
        self._data, self._resolution = data, resolution
        self._x = self._y = 0.0
        self._x_unit = self._y_unit = self._dot_pitch = self._row_pitch = 1 / 360

    def run(self) -> None:
        while self.at < len(self._data):
            byte = self._take(1)[0]
            if byte == _RETURN:
                self._x = 0
            elif byte == _ESCAPE and (letter := self._take(1)) == b"(":
                self._extended(self._take(1), self._counted())
            elif byte == _ESCAPE:
                self._plain(letter, self._take(_ARGUMENTS.get(letter, 0)))

    def _take(self, size: int) -> bytes:
        self.at += size
        if self.at > len(self._data):
            raise IndexError
        return self._data[self.at - size : self.at]

    def _counted(self) -> bytes:
        return self._take(int.from_bytes(self._take(2), "little"))

    def _extended(self, letter: bytes, arguments: bytes) -> None:
        number = int.from_bytes(arguments, "little", signed=True)
        if letter == b"R":
            while not self._data.startswith(_LEAVE_REMOTE_MODE, self.at):
                self._take(2)
                self._counted()
        elif letter == b"U" and len(arguments) == 1:
            self._x_unit = self._y_unit = number / _OLD_UNITS
        elif letter == b"U":
            _, along, across, base = struct.unpack("<3BH", arguments)
            self._x_unit, self._y_unit = across / base, along / base
        elif letter == b"D":
            base, along, across = struct.unpack("<H2B", arguments)
            self._dot_pitch, self._row_pitch = across / base, along / base
        elif letter == b"v":
            self._y += number * self._y_unit
        elif letter == b"$":
            self._x = number * self._x_unit
        elif letter == b"\\":
            base, distance = struct.unpack("<Hh", arguments)
            self._x += distance / base
        elif letter == b"r":
            self._color = arguments[0] << 4 | arguments[1]

    def _plain(self, letter: bytes, arguments: bytes) -> None:
        if letter == b"r":
            self._color = arguments[0]
        elif letter == b"\\":
            self._x += int.from_bytes(arguments, "little", signed=True) * self._x_unit
        elif letter == b"i":
            self._color, packed, bits, stride, rows = struct.unpack("<3B2H", arguments)
            self._lay(self._rows(packed, rows, stride), bits)
        elif letter == b".":
            packed, along, across, rows, width = struct.unpack("<4BH", arguments)
            self._dot_pitch, self._row_pitch = across / _OLD_UNITS, along / _OLD_UNITS
            self._lay(self._rows(packed, rows, -(-width // 8)), 1)

    def _rows(self, packed: int, rows: int, stride: int) -> Array:
        """(rows, stride) bytes, stored plain or as PackBits."""
        data = bytearray(b"" if packed else self._take(rows * stride))
        while len(data) < rows * stride:
            control = self._take(1)[0]
            data += self._take(control + 1) if control < 128 else self._take(1) * (257 - control)
        return np.frombuffer(data, np.uint8).reshape(rows, stride)

    def _lay(self, rows: Array, bits: int) -> None:
        (nozzles, places), (across, along) = np.nonzero(rows), self._resolution
        codes = rows[nozzles, places, None] >> np.arange(8 - bits, -1, -bits) & (1 << bits) - 1
        byte, slot = np.nonzero(codes)
        y = (self._y + nozzles[byte] * self._row_pitch) * along
        x = (self._x + (places[byte] * (8 // bits) + slot) * self._dot_pitch) * across
        whole = (np.floor(place + 0.25).astype(int).tolist() for place in (y, x))
        self.dots[self._color] += zip(*whole, codes[byte, slot].tolist(), strict=True)
