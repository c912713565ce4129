"""What a PDF page uses, which no renderer tells: its colour spaces, its unit and whether its data is whole.

The input is a copy of one page as pdfium saves it. That has no encryption, no object streams and no
other page's objects, so patterns can find what would otherwise need a PDF parser.
"""

import base64
import re
from contextlib import suppress
from functools import cached_property

from rasterflow.sources.base import Damaged, text
from rasterflow.sources.decoding.compression import Unfinished, inflate
from rasterflow.sources.source import File

_STREAM_START, _STREAM_END = b">>stream\r\n", b"\r\nendstream"
_END_OF_JPEG = b"\xff\xd9"
_LENGTH = re.compile(rb"/Length (\d+)")
_NOT_DRAWING = re.compile(rb"/Subtype/(Image|XML|Type1C|CIDFontType0C|OpenType)|/Length1|/N \d|/FunctionType")
_NAME = rb"/([^\s/\[\]<>()]+)"
_CMYK_OPERATOR = re.compile(rb"[\d.]\s+[kK](?!\w)|/(Device)?CMYK")
_RGB_OPERATOR = re.compile(rb"[\d.]\s+(rg|RG)(?!\w)|/(Device)?RGB")
_STANDARD_FONT = re.compile(r"Helvetica|Times|Courier|Symbol|ZapfDingbats")
_NOT_SPOTS = {"All", "None", "Cyan", "Magenta", "Yellow", "Black"}


class Survey:
    """Where it errs, it is by finding a colour space that the page lists but does not paint with."""

    def __init__(self, copy: File) -> None:
        self.copy = copy
        self._streams: list[tuple[bytes, int, int]] = []
        """The dictionary, offset and size of each stream."""
        parts, at = [], 0
        while at < copy.size:
            parts.append(part := _up_to_stream(copy, at))
            at += len(part)
            entries = part.rpartition(b" obj\r\n")[2]
            for size in map(int, _LENGTH.findall(entries)):
                if copy.stream(at + size).take(len(_STREAM_END)) == _STREAM_END:
                    self._streams.append((entries, at, size))
                    at += size
                    break
        self._objects = b"".join(parts)

    @cached_property
    def layered(self) -> bool:
        """Whether it has optional content, which the copy has lost the settings of."""
        return self._has(rb"/OCG\b")

    @cached_property
    def user_unit(self) -> float:
        """The size of the page's unit in points. Pages over 200 inches need it, and pdfium ignores it."""
        match = re.search(rb"/UserUnit (?:(\d+) 0 R|(\d*\.?\d+))", self._objects)
        if match and match[1]:
            match = re.search(rb"\n(%s) 0 obj\s+(\d*\.?\d+)" % match[1], self._objects)
        return (float(match[2]) if match else 0) or 1.0

    @cached_property
    def icc_cmyk(self) -> bool:
        return self._has(rb"/N 4\b")

    @cached_property
    def icc_rgb(self) -> bool:
        return self._has(rb"/N 3\b")

    @cached_property
    def cmyk(self) -> bool:
        """Whether the page may paint in inks: CMYK or spot colours."""
        return self.icc_cmyk or self._has(rb"/(DeviceCMYK|Separation|DeviceN)\b") or self._operators[0]

    @cached_property
    def rgb(self) -> bool:
        return self.icc_rgb or self._has(rb"/(DeviceRGB|CalRGB|Lab)\b") or self._operators[1]

    @cached_property
    def blends_in_rgb(self) -> bool:
        """Whether it has transparency in a group that asks for RGB."""
        transparent = self._has(rb"/(ca|CA) 0?(\.\d+)?(?![\d.])|/SMask(?!/None)|/BM/(?!Normal|Compatible)")
        return transparent and self._has(rb"/CS/DeviceRGB[^>]*/S/Transparency")

    @cached_property
    def spots(self) -> list[str]:
        lists = re.findall(rb"/Separation(/[^\s/\[\]<>()]+)|/DeviceN\[([^\]]*)", self._objects)
        names = (_name(name) for found in lists for name in re.findall(_NAME, b"".join(found)))
        return sorted(set(names) - _NOT_SPOTS)

    @cached_property
    def missing_fonts(self) -> list[str]:
        described = (part for part in self._objects.split(b"endobj") if b"/FontFile" not in part)
        names = {_name(name) for part in described for name in re.findall(rb"/FontName" + _NAME, part)}
        return [] if self._has(rb"/Type3\b") else sorted(n for n in names if not _STANDARD_FONT.match(n))

    def check_streams(self) -> None:
        """Refuse a page whose compressed data is corrupt. Both renderers would draw what they can of it."""
        for entries, offset, size in self._streams:
            if re.search(rb"/Filter\[?/DCTDecode", entries):
                last = min(size, 1 << 16)
                if _END_OF_JPEG not in self.copy.read(offset + size - last, last):
                    raise Damaged("a JPEG picture on the page is cut short")
            elif size and re.search(rb"/Filter\[?/FlateDecode", entries) and b"/Subtype/XML" not in entries:
                with suppress(Unfinished):  # some writers leave out the checksum
                    for _ in inflate(self.copy.blocks(offset, size)):
                        pass

    def _has(self, pattern: bytes) -> bool:
        return re.search(pattern, self._objects) is not None

    @cached_property
    def _operators(self) -> tuple[bool, bool]:
        """Whether the drawing commands set a CMYK colour, and an RGB one."""
        cmyk = rgb = False
        for entries, offset, size in self._streams:
            if _NOT_DRAWING.search(entries):
                continue
            if re.search(rb"/(LZW|RunLength|ASCIIHex)Decode", entries):
                return True, True
            blocks, tail = self.copy.blocks(offset, size), b""
            with suppress(Damaged, ValueError):
                if b"/ASCII85Decode" in entries:
                    blocks = iter([base64.a85decode(b"".join(blocks).strip(), adobe=True)])
                for block in inflate(blocks) if b"/FlateDecode" in entries else blocks:
                    commands = re.sub(rb"\((?:\\.|[^\\()])*\)", b"", tail + block)  # without their text
                    cmyk = cmyk or _CMYK_OPERATOR.search(commands) is not None
                    rgb = rgb or _RGB_OPERATOR.search(commands) is not None
                    tail = block[-16:]
        return cmyk, rgb


def _up_to_stream(file: File, offset: int) -> bytes:
    """The bytes from `offset` to where the data of the next stream begins, or to the end."""
    found = bytearray()
    for block in file.blocks(offset, file.size - offset, 1 << 14):
        found += block
        start = found.find(_STREAM_START, max(0, len(found) - len(block) - len(_STREAM_START)))
        if start >= 0:
            return bytes(found[: start + len(_STREAM_START)])
    return bytes(found)


def _name(name: bytes) -> str:
    return text(re.sub(rb"#([0-9A-Fa-f]{2})", lambda match: bytes.fromhex(match[1].decode()), name))
