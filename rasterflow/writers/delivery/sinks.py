"""Where bytes go: the interface, a scratch file and the null device."""

import errno
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

from rasterflow.errors import OutputError

Data: TypeAlias = bytes | memoryview
"""One-dimensional bytes that nobody changes afterwards."""

_REMEDIES = {
    errno.ENOSPC: "the disk is full; free some space or write elsewhere",
    errno.EDQUOT: "the disk quota is used up; free some space or write elsewhere",
    errno.EFBIG: "the file would be too large for this disk or account; compress it or write elsewhere",
    errno.EACCES: "permission denied; write to a folder that you may change",
    errno.EROFS: "the disk is read-only; write elsewhere",
    errno.EPIPE: "the pipe was closed; see why the program reading it stopped",
    errno.EISDIR: "it is a folder; give a file name",
    errno.ENOTDIR: "part of that path is a file, not a folder; choose another",
    errno.ENAMETOOLONG: "the name is too long; shorten it",
    errno.EMFILE: "too many files are open; make fewer panels, or raise the limit on open files",
}


@contextmanager
def writing(name: object) -> Iterator[None]:
    """Report what the system refuses as an `OutputError` about `name`."""
    try:
        yield
    except OSError as error:
        cause = _REMEDIES.get(error.errno or 0, f"{error.strerror or error}; check it, or write elsewhere")
        raise OutputError(f"cannot write {name}: {cause}") from error


class Sink(ABC):
    """Takes bytes in order. Every failure is an `OutputError`."""

    name: str

    @abstractmethod
    def write(self, data: Data) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """See that all has been written."""

    @abstractmethod
    def discard(self) -> None:
        """Let go after a failure, raising nothing."""


class SeekableSink(Sink):
    """A sink whose start can be filled in last."""

    @abstractmethod
    def rewrite_start(self, data: bytes) -> None: ...


class Null(SeekableSink):
    """Stands for the null device, which unlike other devices can take any number of files at once."""

    name = "the null device"

    def write(self, data: Data) -> None:
        pass

    def rewrite_start(self, data: bytes) -> None:
        pass

    def close(self) -> None:
        pass

    def discard(self) -> None:
        pass


class Spool(Sink):
    """Keeps bytes in a nameless file until their turn comes."""

    def __init__(self) -> None:
        with writing("a temporary file"):
            self.name = f"a temporary file in {tempfile.gettempdir()}"
            self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def write(self, data: Data) -> None:
        with writing(self.name):
            self._file.write(data)

    def drain(self, sink: Sink) -> None:
        """Hand everything to `sink`, and close."""
        with writing(self.name):
            self._file.seek(0)
            while data := self._file.read(1 << 20):
                sink.write(data)
        self.close()

    def close(self) -> None:
        with writing(self.name):
            self._file.close()

    def discard(self) -> None:
        with suppress(OSError):
            self._file.close()
