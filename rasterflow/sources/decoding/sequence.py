"""Streams in which each page is a header and then its rows, with no index."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Protocol

from rasterflow.page import Page
from rasterflow.sources.base import Contents, Request, Truncated, check_page_count
from rasterflow.sources.decoding.pieces import byte_rows
from rasterflow.sources.source import Source, Stream
from rasterflow.strips import Array


class Body(Protocol):
    """The rows of one page."""

    def rows(self) -> Iterator[Array]:
        """Read them, as pieces of (rows, values in a row)."""

    def skip(self) -> None:
        """Pass over those that were not read."""


class RawBody:
    """Rows of bytes that are stored as they are."""

    def __init__(self, stream: Stream, height: int, row_bytes: int) -> None:
        self._stream, self._left, self._row_bytes = stream, height, row_bytes

    def rows(self) -> Iterator[Array]:
        self._stream.expect(self._left * self._row_bytes)
        for piece in byte_rows(self._stream.fill, self._left, self._row_bytes):
            self._left -= len(piece)
            yield piece

    def skip(self) -> None:
        self._stream.skip(self._left * self._row_bytes)


class CodedBody:
    """Rows whose end is found only by decoding them."""

    def __init__(self, pieces: Iterator[Array]) -> None:
        self._pieces = pieces

    def rows(self) -> Iterator[Array]:
        return (piece for piece in self._pieces)  # closing this must leave the rest to `skip`

    def skip(self) -> None:
        for _ in self._pieces:
            pass


def in_sequence(
    source: Source, request: Request, parse: Callable[[Stream], Iterator[tuple[Page, Body]]]
) -> Contents:
    """The pages that `parse` finds. They are counted first if that takes only seeks."""
    if source.path is None:
        return Contents(None, _pages(parse(source.stream)))
    count = _count(parse(source.file().stream(0)), request)
    return Contents(count, islice(_pages(parse(source.file().stream(0))), count))


def _pages(found: Iterator[tuple[Page, Body]]) -> Iterator[Page]:
    for page, body in found:
        yield page
        body.skip()


def _count(found: Iterator[tuple[Page, Body]], request: Request) -> int | None:
    count = 0
    for count, (_, body) in enumerate(found, 1):
        check_page_count(count, request.options.limits)
        if not isinstance(body, RawBody):
            return None
        try:
            body.skip()
        except Truncated:
            break  # reported when that page is read
    return count
