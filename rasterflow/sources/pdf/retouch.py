"""Changes to a content stream that make every renderer draw it as a press would."""

import math
from collections.abc import Iterator
from decimal import Decimal

import pikepdf
from pikepdf import Name, Operator

from rasterflow.sources.base import Damaged
from rasterflow.sources.pdf import content
from rasterflow.sources.pdf.content import Color, Use
from rasterflow.sources.pdf.drawing import Drawing
from rasterflow.sources.pdf.objects import Object, at
from rasterflow.sources.pdf.plan import Plan
from rasterflow.sources.pdf.shapes import Bar, Point

NO_PAINT = "/rasterflow.NoPaint"
"""The name of a pattern with nothing in it. Unlike the colorant `None`, it leaves no mark in any renderer."""

_HAIRLINE, _NUDGE = 1.01, 0.02
"""In dots. A line of that width has the centre of a dot across it everywhere. Set a little aside, it has
only one, also where it runs between two rows of dots."""

Instruction = tuple[list[Object], Object]


def retouched(drawing: Drawing, plan: Plan, dot: float, widest_misdrawn: int) -> bytes:
    """The drawing's instructions, for a device whose dots are `dot` units of the page wide.

    Bars of fewer dots than `widest_misdrawn` are traced anew.
    """
    data = drawing.data()
    dot = dot / drawing.scale if drawing.scale else 0
    hides = any(map(plan.hides, drawing.spaces.values()))
    recolors = not drawing.masking and bool(hides or drawing.paints & plan.as_grey)
    if not recolors and drawing.thinnest >= dot * widest_misdrawn:
        return data
    reader, runs = content.Reader(drawing.space_named), []
    for instructions in content.parsed(data):
        changes: dict[int, list[Instruction]] = {}
        for step in reader.follow(instructions):
            if isinstance(step, Color) and recolors:
                changes[step.place] = list(_recolored(step, instructions[step.place], plan))
            elif isinstance(step, Use) and (picture := drawing.picture_of(step)) is not None:
                hidden = recolors and plan.hides(drawing.space_of(at(picture, "/ColorSpace")))
                changes[step.place] = [] if hidden else _stretched(step, instructions[step.place], dot)
            elif isinstance(step, Bar) and step.width < dot * widest_misdrawn:
                changes.update({place: [] for place in step.places})
                if step.width >= dot:
                    changes[step.places[0]] = _outline(step, step.corners)
                else:  # Filled by itself, as under the even-odd rule it could cancel its neighbour.
                    after = changes.setdefault(step.fill, [instructions[step.fill]])
                    after += [*_outline(step, _widened(step, dot)), ([], Operator("f"))]
        changed = (new for place, old in enumerate(instructions) for new in changes.get(place, (old,)))
        try:
            runs.append(pikepdf.unparse_content_stream(list(changed)))
        except AttributeError as error:
            raise Damaged("a picture among its drawing instructions has no data") from error
    return b"\n".join(runs)


def _recolored(color: Color, original: Object, plan: Plan) -> Iterator[Instruction]:
    def instruction(operator: str, *operands: Object) -> Instruction:
        return list(operands), Operator(operator.upper() if color.stroking else operator)

    if plan.hides(color.space):
        yield instruction("cs", Name.Pattern)
        yield instruction("scn", Name(NO_PAINT))
    elif color.values and color.space.paint(color.values) & plan.as_grey:
        light = 1 - color.values[3] if color.space.family == "cmyk" else color.values[0]
        light = min(max(light, 0), 1)
        yield instruction("k", 0, 0, 0, 1) if plan.space == "cmyk" else instruction("g", _decimal(light))
    else:
        if original.operator.unparse().lower().startswith(b"sc") and color.name != "/DeviceGray":
            yield instruction("cs", _name(color.name))  # a colour before it may have left the space
        yield original


def _stretched(picture: Use, original: Object, dot: float) -> list[Instruction]:
    """Draw a picture at least a dot wide and high. Some programs make their rules of pictures."""
    if not 0 < min(sides := picture.matrix.sides) < dot:
        return [original]
    (left, right), (bottom, top) = (_at_least_a_dot(0, 1, dot / side) for side in sides)
    matrix = [_decimal(value) for value in (right - left, 0, 0, top - bottom, left, bottom)]
    return [([], Operator("q")), (matrix, Operator("cm")), original, ([], Operator("Q"))]


def _widened(bar: Bar, dot: float) -> list[Point]:
    """The corners of a line of one dot along a bar that is too thin to be sure of covering any."""
    (x, y), (dx, dy) = bar.axis
    along = [(px - x) * dx + (py - y) * dy for px, py in bar.corners]
    across = [(py - y) * dx - (px - x) * dy for px, py in bar.corners]
    (start, end), (left, right) = (_at_least_a_dot(min(span), max(span), dot) for span in (along, across))
    corners = ((start, left), (end, left), (end, right), (start, right))
    return [(x + u * dx - v * dy, y + u * dy + v * dx) for u, v in corners]


def _at_least_a_dot(low: float, high: float, dot: float) -> Point:
    if high - low >= dot:
        return low, high
    middle = (low + high) / 2 + _NUDGE * dot
    return middle - _HAIRLINE * dot / 2, middle + _HAIRLINE * dot / 2


def _outline(bar: Bar, corners: list[Point]) -> list[Instruction]:
    """A fifth point keeps a renderer from taking it for a rectangle, and rounding that outwards."""
    first, second, *rest = corners
    points = [first, ((first[0] + second[0]) / 2, (first[1] + second[1]) / 2), second, *rest]
    return [
        ([_decimal(value) for value in bar.matrix.back(*point)], Operator("l" if index else "m"))
        for index, point in enumerate(points)
    ]


def _decimal(value: float) -> Decimal:
    return Decimal(f"{value if math.isfinite(value) else 0:.8f}")


def _name(name: str) -> Object:
    escaped = "".join(f"#{byte:02x}" for byte in name.encode(errors="surrogateescape")[1:])
    return pikepdf.Object.parse(f"/{escaped}".encode())
