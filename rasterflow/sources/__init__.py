"""Inputs: one module per kind, chosen by content, each yielding pages of rows."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING, BinaryIO

from rasterflow.sources.options import ReadOptions

if TYPE_CHECKING:
    import pyvips

    from rasterflow.profile.device import DeviceProfile
    from rasterflow.sources.document import Document

__all__ = ["open_document"]


def open_document(
    source: str | PathLike[str] | BinaryIO | pyvips.Image,
    options: ReadOptions | None = None,
    *,
    resolution: tuple[float, float] = (600, 600),
    device: DeviceProfile | None = None,
) -> Document:
    """Open a file, `-` for standard input, an open binary file or a `pyvips.Image`.

    Vector pages are drawn at `resolution`, and for the inks and colour of `device`.
    Close the result, or use it in `with`.
    """
    from rasterflow.sources.document import Document  # the options must load without numpy

    return Document(source, options or ReadOptions(), resolution, device)
