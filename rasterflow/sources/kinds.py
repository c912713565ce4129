"""Which reader takes an input. Only its first bytes count, never its name."""

from rasterflow.sources.base import Contents, Request, Unreadable
from rasterflow.sources.source import Source


def read(source: Source, request: Request) -> tuple[str, Contents]:
    from rasterflow.sources import vips

    if not source.stream.peek(1):
        raise Unreadable("it is empty")
    return "image", vips.read(source, request)
