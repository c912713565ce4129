"""The bytes of an input, from a file, a pipe or gzip."""

import gzip
import io
import os
import shutil
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

import numpy as np

from rasterflow.sources.base import Damaged, Truncated, Unreadable, one_line
from rasterflow.strips import Array

_BLOCK = 1 << 20
_GZIP_SIGNATURE = b"\x1f\x8b\x08"


class Stream:
    """Bytes that are read once, in order, with a look ahead."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = cast(io.RawIOBase, file)
        self._ahead = memoryview(b"")

    def read(self, size: int) -> bytes:
        """Up to `size` bytes, without waiting for more than the first; none at the end."""
        if not self._ahead:
            with _gzip_faults():
                self._ahead = memoryview(getattr(self._file, "read1", self._file.read)(max(size, 4096)))
        data, self._ahead = self._ahead[:size], self._ahead[size:]
        return bytes(data)

    def unread(self, data: bytes) -> None:
        self._ahead = memoryview(data + self._ahead)

    def take(self, size: int) -> bytes:
        """`size` bytes, or fewer at the end."""
        data = b""
        while len(data) < size and (more := self.read(size - len(data))):
            data += more
        return data

    def peek(self, size: int) -> bytes:
        data = self.take(size)
        self.unread(data)
        return data

    def fill(self, array: Array) -> None:
        """Read straight into a C-contiguous array, all of it."""
        view = array.reshape(-1).view(np.uint8).data
        while view:
            if self._ahead or not hasattr(self._file, "readinto"):
                data = self.read(len(view))
                count = len(data)
                view[:count] = data
            else:
                with _gzip_faults():
                    count = self._file.readinto(view) or 0
            if not count:
                raise Truncated
            view = view[count:]


class File:
    """Bytes that are read at any offset."""

    def __init__(self, handle: IO[bytes]) -> None:
        self.handle = handle
        self.size = handle.seek(0, os.SEEK_END)

    def stream(self, offset: int) -> Stream:
        """The bytes from `offset` on. Any other read of this file ends the stream's life."""
        self.handle.seek(min(offset, self.size))
        return Stream(self.handle)

    def read(self, offset: int, size: int) -> bytes:
        """Exactly `size` bytes of a header. A size past the end of the file allocates nothing."""
        if offset + size > self.size:
            raise Truncated("before the end of a header")
        return self.stream(offset).take(size)

    def fill(self, offset: int, array: Array) -> None:
        self.stream(offset).fill(array)


class Source:
    """An open input. A reader uses either `stream` or `file()`."""

    def __init__(self, origin: Path | IO[bytes], cleanup: ExitStack) -> None:
        self.cleanup = cleanup
        """Whatever must end with the document."""
        self.path: Path | None = None
        """A regular file that holds exactly these bytes, if there is one."""
        self._file: File | None = None
        handle = cleanup.enter_context(origin.open("rb", buffering=0)) if isinstance(origin, Path) else origin
        _widen_pipe(handle)
        self.stream = Stream(handle)
        if self.stream.peek(len(_GZIP_SIGNATURE)) == _GZIP_SIGNATURE:
            self.stream = Stream(cast(IO[bytes], gzip.GzipFile(fileobj=cast(Any, _Whole(self.stream)))))
        elif isinstance(origin, Path) and stat.S_ISREG(os.fstat(handle.fileno()).st_mode):
            self.path = origin.absolute()
            self._file = File(handle)
            self.stream = self._file.stream(0)

    def file(self) -> File:
        """The input with random access, for which a pipe or gzip is spooled to a temporary file."""
        if self._file is None:
            spool = self.cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            with spooling():
                shutil.copyfileobj(self.stream, spool, _BLOCK)
                spool.flush()
            self._file = File(cast(IO[bytes], getattr(spool, "raw", spool)))
        return self._file


class _Whole:
    """A stream as gzip expects it: the two bytes of its signature arrive in one read."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        return self._stream.take(size) if size <= 2 else self._stream.read(size)


def standard_input() -> IO[bytes]:
    """Standard input without its buffer, whose lock a waiting thread would hold while Python exits."""
    if sys.stdin is None or sys.stdin.isatty():
        raise Unreadable("nothing is piped to it; pipe a page in, or name a file")
    return cast(IO[bytes], getattr(sys.stdin.buffer, "raw", sys.stdin.buffer))


@contextmanager
def spooling() -> Iterator[None]:
    """Blame the temporary folder, not the input, for a failed write."""
    try:
        yield
    except OSError as error:
        raise Unreadable(
            f"cannot spool it to {tempfile.gettempdir()} ({error.strerror or error}); "
            "free some space there, or set TMPDIR to another folder"
        ) from error


@contextmanager
def _gzip_faults() -> Iterator[None]:
    try:
        yield
    except EOFError as error:
        raise Truncated("inside its gzip data") from error
    except (gzip.BadGzipFile, zlib.error) as error:
        raise Damaged(f"gzip: {one_line(error)}") from error


def _widen_pipe(handle: IO[bytes]) -> None:
    """Let the writer of a pipe run further ahead than 64 kB, where the system allows it."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError, AttributeError, TypeError, ValueError):
            fcntl.fcntl(handle, fcntl.F_SETPIPE_SZ, _BLOCK)
