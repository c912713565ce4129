"""The fields of a CUPS Raster page header that say nothing about the dots, and that a driver may want."""

import struct
from typing import TypeAlias

Value: TypeAlias = bool | int | float | str

_INTEGERS = {
    256: "AdvanceDistance AdvanceMedia Collate CutMedia Duplex",
    300: "InsertSheet Jog LeadingEdge",
    320: "ManualFeed MediaPosition MediaWeight MirrorPrint NegativePrint NumCopies Orientation OutputFaceUp",
    360: "Separations TraySwitch Tumble",
    380: "cupsMediaType",
    404: "cupsCompression cupsRowCount cupsRowFeed cupsRowStep",
    452: " ".join(f"cupsInteger{number}" for number in range(16)),
}
_REALS = {516: " ".join(f"cupsReal{number}" for number in range(16))}
_STRINGS = {
    0: "MediaClass MediaColor MediaType OutputType",
    580: " ".join(f"cupsString{number}" for number in range(16)),
    1604: "cupsMarkerType cupsRenderingIntent cupsPageSizeName",
}

FIELDS: dict[str, tuple[int, type]] = {
    name: (start + size * place, kind)
    for kind, size, runs in ((int, 4, _INTEGERS), (float, 4, _REALS), (str, 64, _STRINGS))
    for start, names in runs.items()
    for place, name in enumerate(names.split())
}
"""The offset and type of each, under the name that PPDs use."""


def field_bytes(name: str, value: Value) -> bytes:
    """A field as a big-endian header holds it. A ValueError says what would be right."""
    kind = FIELDS[name][1]
    if kind is str:
        if not (isinstance(value, str) and len(value) < 64 and value.isascii() and value.isprintable()):
            raise ValueError("must be up to 63 printable ASCII characters")
        return value.encode().ljust(64, b"\0")
    if isinstance(value, str) or not -(2**31) <= value < 2**32 or (kind is int and value != int(value)):
        raise ValueError(f"must be a {'whole ' if kind is int else ''}number that fits 32 bits")
    return struct.pack(">I", int(value) % 2**32) if kind is int else struct.pack(">f", value)
