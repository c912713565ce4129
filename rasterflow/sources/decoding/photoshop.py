"""Photoshop's image resources, which name the extra channels of its PSD and TIFF files."""

import colorsys
import struct
from collections.abc import Sequence

from rasterflow.page import SpotColor
from rasterflow.sources.base import one_line, text
from rasterflow.sources.decoding.channels import Channel
from rasterflow.sources.decoding.density import PER_INCH, Density, density

_RESOLUTION, _NAMES, _OLD_DISPLAY, _ICC, _UNICODE_NAMES = 1005, 1006, 1007, 1039, 1045
_IDENTIFIERS, _VERSION, _ALTERNATES, _DISPLAY = 1053, 1057, 1067, 1077
_SPOT_KIND = 2
_RGB, _HSB, _CMYK, _LAB, _GREY = 0, 1, 2, 7, 8


class Resources:
    """The blocks that matter for printing. Whatever is cut short counts as absent."""

    def __init__(self, data: bytes) -> None:
        self._blocks: dict[int, bytes] = {}
        at = 0
        while at + 12 <= len(data):
            key = int.from_bytes(data[at + 4 : at + 6])
            at += 6 + (data[at + 6] + 2) // 2 * 2  # a name of its own, padded to an even size
            size = int.from_bytes(data[at : at + 4])
            self._blocks[key] = data[at + 4 : at + 4 + size]
            at += 4 + size + size % 2

    @property
    def icc(self) -> bytes | None:
        return self._blocks.get(_ICC)

    @property
    def has_merged_image(self) -> bool:
        return self._blocks.get(_VERSION, b"")[4:5] != b"\0"

    @property
    def has_transparency(self) -> bool:
        """Whether the first extra channel is the transparency of the merged layers."""
        return self._blocks.get(_IDENTIFIERS, b"").startswith(bytes(4))

    def density(self) -> Density:
        block = self._blocks.get(_RESOLUTION, b"")
        if len(block) < 12:
            return Density()
        across, down = struct.unpack_from(">I4xI", block)  # 16.16, per inch whatever unit is shown
        return density(across / 65536, down / 65536, PER_INCH)

    def describe(self, extras: Sequence[Channel]) -> list[Channel]:
        """Name the extra channels, and tell spot inks from saved selections.

        Photoshop stores a spot as it shows it, 0 for solid. Its lists may leave out the transparency,
        which comes first, so they are matched from the end.
        """
        names, displays = self._names(), self._displays()
        kinds = [display[12] for display in displays]
        described = []
        for back, channel in enumerate(reversed(extras), 1):
            if back <= len(names) and not channel.name:
                channel = channel._replace(name=names[-back])
            if back <= len(kinds) and kinds[-back] == _SPOT_KIND:
                channel = channel._replace(
                    role="spot", inverted=True, color=self._color(displays[-back], back)
                )
            elif back <= len(kinds) and channel.role == "spot":
                channel = channel._replace(role="unused")
            described.append(channel)
        return described[::-1]

    def _displays(self) -> list[bytes]:
        """How each channel is shown: a colour in 10 bytes, an opacity in 2 and its kind in 1."""
        block, size = self._blocks.get(_OLD_DISPLAY, b""), 14
        if _DISPLAY in self._blocks:
            block, size = self._blocks[_DISPLAY][4:], 13
        return [block[at : at + 13] for at in range(0, len(block) - 12, size)]

    def _color(self, display: bytes, back: int) -> SpotColor | None:
        """The colour of the spot that is `back` from the end. One from a colour book has an alternate."""
        identifier = self._blocks.get(_IDENTIFIERS, b"")[-4 * back :][:4]
        block = self._blocks.get(_ALTERNATES, b"")
        alternates = {block[at : at + 4]: block[at + 4 : at + 14] for at in range(4, len(block) - 13, 14)}
        return _color(display[:10]) or _color(alternates.get(identifier, b""))

    def _names(self) -> list[str]:
        names, at = [], 0
        if block := self._blocks.get(_UNICODE_NAMES):
            while at + 4 <= len(block):
                start, at = at + 4, at + 4 + 2 * int.from_bytes(block[at : at + 4])
                names.append(one_line(block[start:at].decode("utf-16-be", "replace").rstrip("\0")))
        elif block := self._blocks.get(_NAMES):
            while at < len(block):
                start, at = at + 1, at + 1 + block[at]
                names.append(text(block[start:at]))
            if len(names) > len(self._displays()) and block.endswith(b"\0") and not names[-1]:
                names.pop()  # some writers count the byte that pads the block
        return names


def _color(data: bytes) -> SpotColor | None:
    """Photoshop's colour structure: a colour space and four 16-bit numbers."""
    if len(data) < 10:
        return None
    space, *numbers = struct.unpack(">5H", data)
    shares = [number / 0xFFFF for number in numbers]
    if space in (_RGB, _HSB):
        return SpotColor("rgb", tuple(shares[:3]) if space == _RGB else colorsys.hsv_to_rgb(*shares[:3]))
    if space == _CMYK:
        return SpotColor("cmyk", tuple(1 - share for share in shares))
    if space == _LAB:
        return SpotColor("lab", tuple(number / 100 for number in struct.unpack(">2xHhh2x", data)))
    return SpotColor("cmyk", (0, 0, 0, min(numbers[0] / 10_000, 1))) if space == _GREY else None
