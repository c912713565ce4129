"""Content streams: the colours that they set, the bars that they fill and the resources that they name."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import pikepdf

from rasterflow.sources.pdf.objects import Object, key, numbers
from rasterflow.sources.pdf.shapes import Bar, Matrix, Point
from rasterflow.sources.pdf.spaces import Space

_DEVICE_COLORS = {"g": "/DeviceGray", "rg": "/DeviceRGB", "k": "/DeviceCMYK"}
_SETS_DEVICE_COLOR = {*_DEVICE_COLORS, *map(str.upper, _DEVICE_COLORS)}
_COLORS = {*_SETS_DEVICE_COLOR, "cs", "CS", "sc", "SC", "scn", "SCN"}
_FILLS = {"f", "F", "f*"}
_PATH_ENDS = {*_FILLS, "S", "s", "B", "B*", "b", "b*", "n"}
_CURVES = {"m", "l", "c", "v", "y", "h"}
_PATH_PARTS = {*_CURVES, "re", "W", "W*"}
_USES = {"Do", "sh", "gs", "Tf", "BDC", "DP"}
_FOLLOWED = {*_COLORS, *_PATH_ENDS, *_PATH_PARTS, *_USES, "q", "Q", "cm", "BI", "ID", "EI"}
INLINE_IMAGE = "INLINE IMAGE"

_LONG = 512 << 10
"""Bytes. A longer stream, such as a map, is only skimmed: reading it all would outlast the drawing."""
_BETWEEN_PATHS = re.compile(rb"\s(?:[fSQ]|f\*|ET)\s")

# A run may be cut inside a string, which `parsed` sees to.
warnings.filterwarnings("ignore", "Unexpected end of stream", module="pikepdf")


class Color(NamedTuple):
    """An instruction that sets a colour or its space."""

    place: int
    stroking: bool
    name: str
    """That of the space."""
    space: Space
    values: tuple[float, ...] | None
    pattern: str


class Use(NamedTuple):
    """An instruction that names a resource, holds a picture, or ends a path."""

    place: int
    operator: str
    operands: Object
    matrix: Matrix


class Clip(NamedTuple):
    corners: list[Point] | None
    """In the stream's own space, if the clipping path has four straight sides."""


Step = Color | Bar | Clip | Use


class Reader:
    """Follows one content stream, keeping its graphics state."""

    def __init__(self, space_named: Callable[[str], Space]) -> None:
        self._space_named = space_named
        self._matrix = Matrix()
        self._spaces = ["/DeviceGray", "/DeviceGray"]
        """The names of the spaces for filling and for stroking."""
        self._saved: list[tuple[Matrix, list[str]]] = []

    def skim(self, data: bytes) -> Iterator[Step]:
        """What the stream does. Of a long one, the only bars are rectangles, and device colours are any."""
        wanted = _FOLLOWED
        if len(data) > _LONG:
            wanted = wanted - _CURVES - _SETS_DEVICE_COLOR
            for operator in _SETS_DEVICE_COLOR:
                if re.search(rb"%s(?<=[\d.]\s%s)(?!\w)" % (2 * (operator.encode(),)), data):
                    name = _DEVICE_COLORS[operator.lower()]
                    for values in (None, (space := self._space_named(name)).initial):
                        yield Color(0, operator.isupper(), name, space, values, "")
        for instructions in parsed(data, wanted):
            yield from self.follow(instructions)

    def follow(self, instructions: list[Object]) -> Iterator[Step]:
        """What the next instructions do. They must not end inside a path."""
        outlines: list[list[tuple[int, str]]] = []
        clips = False
        for place, instruction in enumerate(instructions):
            operator = instruction.operator.unparse().decode("latin-1")
            if operator in ("W", "W*"):
                clips = True
            elif operator in ("m", "re"):
                outlines.append([(place, operator)])
            elif operator in _CURVES and outlines:
                outlines[-1].append((place, operator))
            elif operator in _PATH_ENDS:
                if clips:
                    yield Clip(self._corners(outlines[0], instructions) if len(outlines) == 1 else None)
                for outline in outlines if operator in _FILLS and not clips else ():
                    if corners := self._corners(outline, instructions):
                        yield Bar(range(outline[0][0], outline[-1][0] + 1), place, corners, self._matrix)
                if operator != "n":
                    yield Use(place, "path", (), self._matrix)
                outlines, clips = [], False
            elif operator in _COLORS:
                yield self._color(place, operator, instruction.operands)
            elif operator in _USES or operator == INLINE_IMAGE:
                yield Use(place, operator, instruction.operands, self._matrix)
            elif operator == "q":
                self._saved.append((self._matrix, [*self._spaces]))
            elif operator == "Q" and self._saved:
                self._matrix, self._spaces = self._saved.pop()
            elif operator == "cm":
                self._matrix = self._matrix.after(instruction.operands)

    def _color(self, place: int, operator: str, operands: Object) -> Color:
        stroking, operator = operator.isupper(), operator.lower()
        values = numbers(operands, len(operands))
        last = "" if values is not None else key(operands[len(operands) - 1])
        name = last if operator == "cs" else _DEVICE_COLORS.get(operator, self._spaces[stroking])
        if name == "/DeviceGray" and operator != "g":  # the space may have been set where this cannot see
            name = {3: "/DeviceRGB", 4: "/DeviceCMYK"}.get(len(operands), name)
        self._spaces[stroking], space = name, self._space_named(name)
        if operator == "cs":
            return Color(place, stroking, name, space, space.initial, "")
        return Color(place, stroking, name, space, values, last)

    def _corners(self, outline: list[tuple[int, str]], instructions: list[Object]) -> list[Point] | None:
        matrix, shape = self._matrix, "".join(operator for _, operator in outline[:7]).removesuffix("h")
        if shape not in ("re", "mlll", "mllll") or matrix.a * matrix.d == matrix.b * matrix.c:
            return None
        count = 4 if shape == "re" else 2
        points = [
            numbers(instructions[place].operands, count) or () for place, part in outline if part != "h"
        ]
        if not all(points) or points[4:] not in ([], points[:1]):
            return None
        if shape == "re":
            x, y, width, height = points[0]
            points = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
        return [matrix(*point) for point in points[:4]]


def parsed(data: bytes, wanted: Iterable[str] = ()) -> Iterator[list[Object]]:
    """The instructions with those operators, or all, in runs that are short enough to hold."""
    start, size = 0, _LONG
    while start < len(data):
        between = _BETWEEN_PATHS.search(data, start + size)
        end = between.end() if between else len(data)
        with pikepdf.new() as scratch:
            run = scratch.make_stream(data[start:end] + b"\nn")  # which takes any operands left over
            instructions = pikepdf.parse_content_stream(run, " ".join(wanted))
            if end < len(data) and any("EOF" in warning for warning in scratch.get_warnings()):
                size *= 2  # the cut was inside a string or a picture
                continue
        yield instructions
        start, size = end, _LONG
