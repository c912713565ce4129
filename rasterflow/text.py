"""Text files as people save them: with a byte-order mark, in UTF-16, with any line ending."""

import codecs
from pathlib import Path

from rasterflow.errors import InputError, RasterflowError

LARGEST = 64 * 2**20
"""Bytes. Anything larger is not a profile or a table of readings, and is not read into memory."""

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, error: type[RasterflowError] = InputError, fallback: str | None = None) -> str:
    """The text of a file, as `decode` gives it. Any failure is raised as `error`."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST + 1)
    except (OSError, ValueError) as failure:
        cause = getattr(failure, "strerror", None) or failure
        raise error(f"{path}: cannot be read ({cause}); check the name and its permissions") from failure
    if len(data) > LARGEST:
        raise error(f"{path}: over {LARGEST >> 20} MB is too large for a text file; check the name")
    return decode(data, str(path), error=error, fallback=fallback)


def decode(
    data: bytes, name: str, *, error: type[RasterflowError] = InputError, fallback: str | None = None
) -> str:
    """Decode UTF-8, UTF-16 or marked UTF-32, and end every line with a plain line feed.

    A legacy code page cannot be told from its bytes, so it is refused unless the caller names one as
    `fallback`. That suits files in which only comments and labels go beyond ASCII.
    """
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as failure:
        if fallback is None or encoding != "utf-8":
            line = data[: failure.start].decode(encoding, "replace").count("\n") + 1
            raise error(f"{name}: line {line} is not {encoding.upper()} text; save it as UTF-8") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode(fallback, "replace")
    if "\0" in text:
        raise error(f"{name}: this is not a text file; check the name, or save it as UTF-8 text")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero bytes beside its ASCII characters.
    head = data[:512]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
