"""A content stream, with the resources that it uses and what the survey found in it."""

import math
from dataclasses import dataclass, field

from pikepdf import Name

from rasterflow.sources.pdf import spaces
from rasterflow.sources.pdf.content import INLINE_IMAGE, Use
from rasterflow.sources.pdf.objects import Object, at, key
from rasterflow.sources.pdf.spaces import Paint, Space


@dataclass(eq=False)
class Drawing:
    """One content stream: the page's, or that of a form, a pattern, a glyph or an annotation."""

    streams: list[Object]
    scopes: list[Object]
    """The resource dictionaries in which its names are looked up, the nearest first."""
    masking: bool = False
    """Whether it is part of a soft mask, in which colours are only opacity."""
    used: dict[tuple[str, str], Object] = field(default_factory=dict)
    """The resources that it names, by category and name. None for one that is missing."""
    spaces: dict[str, Space] = field(default_factory=dict)
    paints: Paint = Paint.NONE
    thinnest: float = math.inf
    """The width of its narrowest bar or picture, in its own units."""
    scale: float = 0
    """The most units of the page that one of its own comes to; infinite where that is not known."""
    children: "list[tuple[Drawing, float]]" = field(default_factory=list)

    def data(self) -> bytes:
        return b"\n".join(stream.read_bytes() for stream in self.streams)

    def resource(self, category: str, name: str) -> Object:
        if (category, name) not in self.used:
            found = (at(scope, category, name) for scope in self.scopes) if name else ()
            self.used[category, name] = next((each for each in found if each is not None), None)
        return self.used[category, name]

    def picture_of(self, use: Use) -> Object:
        """The picture that an instruction draws, if it draws one."""
        if use.operator == INLINE_IMAGE:
            return use.operands[0].obj
        found = (
            self.resource("/XObject", key(use.operands[0]))
            if use.operator == "Do" and len(use.operands)
            else None
        )
        return found if at(found, "/Subtype") == "/Image" else None

    def space_named(self, name: str) -> Space:
        if name not in self.spaces:
            self.spaces[name] = spaces.describe(self.definition(name))
        return self.spaces[name]

    def space_of(self, definition: Object) -> Space:
        """The space in an entry of a picture, a gradient or a group."""
        return self.space_named(key(definition)) if key(definition) else spaces.describe(definition)

    def definition(self, name: str) -> Object:
        """The definition of a colour space.

        A device space is replaced by the default space of its kind, where there is one.
        """
        if name in spaces.DEVICE_NAMES.values():
            return self.resource("/ColorSpace", name.replace("Device", "Default")) or Name(name)
        return Name.Pattern if name == "/Pattern" else self.resource("/ColorSpace", name)

    def spread_scale(self, scale: float, above: "frozenset[Drawing]" = frozenset()) -> None:
        """Record that it is drawn at that scale, and so with what it draws."""
        if scale > self.scale and self not in above:
            self.scale = scale
            for child, stretch in self.children:
                child.spread_scale(scale * stretch, above | {self})
