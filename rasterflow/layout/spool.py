"""Temporary files for rows that are needed again, or in another order."""

import math
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

import numpy as np

from rasterflow.errors import OutputError
from rasterflow.strips import Array


class ArrayFile:
    """Arrays end to end in a file with no name, so that nothing is left behind however the process ends."""

    def __init__(self, purpose: str) -> None:
        """`purpose` completes "cannot spool the page"."""
        self._purpose = purpose
        self.size = 0
        with self._errors():
            self._file = tempfile.TemporaryFile(prefix="rasterflow-", buffering=0)  # noqa: SIM115
        self.close = weakref.finalize(self, self._file.close)  # A page may be planned and never read.

    def append(self, samples: Array) -> None:
        rest = np.ascontiguousarray(samples).data.cast("B")
        with self._errors():
            self._file.seek(self.size)
            self.size += len(rest)
            while rest:
                rest = rest[self._file.write(rest) :]

    def read(self, offset: int, shape: tuple[int, ...], dtype: np.dtype) -> Array:
        """The read-only array that starts `offset` bytes in."""
        with self._errors():
            self._file.seek(offset)
            data = self._file.read(math.prod(shape) * dtype.itemsize)
        return np.frombuffer(data, dtype).reshape(shape)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OutputError(
                f"cannot spool the page {self._purpose}: {error.strerror or error}; "
                "free some space in the temporary folder, or set TMPDIR to another"
            ) from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Entry(NamedTuple):
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype
    width: int


class StripSpool(ArrayFile):
    """Strips of (planes, rows, width), to be read back any number of times."""

    def __init__(self, purpose: str, bits: int | None = None) -> None:
        """Dots take only their `bits` on the disk. Without it, samples are stored as they are."""
        super().__init__(purpose)
        self._bits = bits
        self._entries: list[_Entry] = []

    @property
    def count(self) -> int:
        """The strips that were added so far."""
        return len(self._entries)

    def add(self, strip: Array) -> None:
        stored = strip
        if self._bits is not None:
            stored = np.stack([np.packbits(strip & (1 << bit), axis=-1) for bit in range(self._bits)])
        self._entries.append(_Entry(self.size, stored.shape, stored.dtype, strip.shape[-1]))
        self.append(stored)

    def strips(self, start: int = 0, stop: int | None = None, *, backwards: bool = False) -> Iterator[Array]:
        """The strips from number `start` up to `stop`; `backwards`, their rows from the last to the first."""
        entries = self._entries[start:stop]
        for offset, shape, dtype, width in reversed(entries) if backwards else entries:
            strip = self.read(offset, shape, dtype)
            if self._bits is not None:
                strip, *higher = (np.unpackbits(plane, axis=-1, count=width) for plane in strip)
                for bit, plane in enumerate(higher, 1):
                    strip += plane * np.uint8(1 << bit)
            yield strip[:, ::-1].copy() if backwards else strip
