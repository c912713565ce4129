"""What a PDF page draws with, which no renderer tells: its colours, spots, effects, pictures and fonts."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from pikepdf import Array, Dictionary, Name, Stream

from rasterflow.sources.base import one_line
from rasterflow.sources.pdf import content, spaces
from rasterflow.sources.pdf.content import Clip, Color, Use
from rasterflow.sources.pdf.drawing import Drawing
from rasterflow.sources.pdf.layers import Visibility
from rasterflow.sources.pdf.objects import Object, at, has_keys, key, label, listed, number
from rasterflow.sources.pdf.shapes import Bar, Matrix, Point
from rasterflow.sources.pdf.spaces import Paint, Space
from rasterflow.sources.pdf.structure import Leaf

_CATEGORIES = {"Do": "/XObject", "sh": "/Shading", "gs": "/ExtGState", "Tf": "/Font"}
_STANDARD_FONT = re.compile(
    r"(Helvetica|Courier)(-(Bold)?(Oblique)?)?|Times-(Roman|(Bold)?(Italic)?)|Symbol|ZapfDingbats"
)
"""The fourteen fonts that every renderer has."""
_HIDDEN, _PRINT = 2, 4
"""Flags of an annotation."""
_PATCH_MESHES = (6, 7)
_UNIT_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))


class Placed(NamedTuple):
    """A picture, and where it is drawn."""

    image: Object
    corners: list[Point]
    """Where the corners of the unit square go, in the units of the drawing that holds it."""
    drawing: Drawing


class Survey:
    """An inventory of one page.

    Where it errs, it is by finding a colour that is set but not painted with, or is on a hidden layer.
    """

    def __init__(self, leaf: Leaf, visibility: Visibility) -> None:
        self.leaf, self.visibility = leaf, visibility
        self.paints = Paint.NONE
        self.spaces: list[Space] = []
        """Those with colorants or an ICC profile."""
        self.blending: set[spaces.Family] = set()
        """The colour spaces of its transparency groups."""
        self.overprints = self.transparent = self.has_patches = False
        self.pictures: list[Placed] = []
        self.clips: list[Clip] = []
        self.marks = 0
        """The instructions that may put something on the page."""
        self.missing_fonts: set[str] = set()
        self.missing: set[str] = set()
        """Pictures, forms, gradients and colour spaces that it names and the file lacks."""
        self.drawings: dict[tuple[int, int], Drawing] = {}
        """All but the page's own, by the identity of their streams."""

        scopes = [leaf.inherited("/Resources")]
        if at(intent := leaf.output_intent, "/N") == 3:
            scopes.append(Dictionary(ColorSpace=Dictionary(DefaultRGB=Array([Name.ICCBased, intent]))))
        streams = [part for part in listed(at(leaf.own, "/Contents")) if isinstance(part, Stream)]
        self.page = Drawing(streams, scopes)
        self._group(leaf.own, self.page)
        self._read(self.page)
        self.annotations = list(self._annotations())
        """Those that print, each with its appearance if it has one."""
        self.page.spread_scale(1)

    @property
    def colorants(self) -> list[str]:
        return sorted({name for space in self.spaces for name in space.colorants})

    @property
    def spots(self) -> list[str]:
        return sorted({name for space in self.spaces for name in space.spots})

    def _read(self, drawing: Drawing) -> None:
        for step in content.Reader(drawing.space_named).skim(drawing.data()):
            if isinstance(step, Color):
                self._paint(drawing, step.space, step.values)
                if step.name not in spaces.DEVICE_NAMES.values() and drawing.definition(step.name) is None:
                    self.missing.add(one_line(step.name[1:]))
                if step.pattern:
                    self._pattern(drawing, drawing.resource("/Pattern", step.pattern))
            elif isinstance(step, Bar):
                drawing.thinnest = min(drawing.thinnest, step.width)
            elif isinstance(step, Clip):
                self.clips.append(step)
            else:
                self._use(drawing, step)

    def _use(self, drawing: Drawing, use: Use) -> None:
        self.marks += use.operator not in ("gs", "DP", "BDC") or key(next(iter(use.operands), None)) == "/OC"
        if not len(use.operands):
            return
        first = use.operands[0]
        if (picture := drawing.picture_of(use)) is not None:
            if self.visibility.prints(at(picture, "/OC")):
                self._image(drawing, picture, use.matrix)
            return
        if use.operator in ("BDC", "DP"):
            drawing.resource("/Properties", key(use.operands[len(use.operands) - 1]))
            return
        found = drawing.resource(_CATEGORIES[use.operator], key(first))
        if use.operator == "gs":
            self._state(drawing, found)
        elif use.operator == "Tf":
            self._font(drawing, found)
        elif not has_keys(found):
            self.missing.add(label(first))
        elif use.operator == "sh":
            self._shading(drawing, found)
        elif self.visibility.prints(at(found, "/OC")):
            self._child(drawing, found, max(use.matrix.after(at(found, "/Matrix")).sides))

    def _child(self, parent: Drawing, stream: Object, scale: float = math.inf, *, mask: bool = False) -> None:
        if not isinstance(stream, Stream):
            return
        child = self.drawings.get(stream.objgen)
        masking = parent.masking or mask
        if child is None or (child.masking and not masking):
            child = child or Drawing([stream], [at(stream, "/Resources"), *parent.scopes])
            child.masking, self.drawings[stream.objgen] = masking, child
            self._group(stream, child)
            self._read(child)
        parent.children.append((child, scale))

    def _paint(self, drawing: Drawing, space: Space, values: tuple[float, ...] | None = None) -> None:
        if drawing.masking:
            return
        drawing.paints |= (paint := space.paint(values))
        if not space.colorants or (set(space.colorants) != {"None"} and not space.spots):
            self.paints |= paint
        if (space.colorants or space.profile is not None) and not any(s is space for s in self.spaces):
            self.spaces.append(space)

    def _group(self, owner: Object, drawing: Drawing) -> None:
        if (definition := at(owner, "/Group", "/CS")) is not None and not drawing.masking:
            self.blending.add(drawing.space_of(definition).family)

    def _image(self, drawing: Drawing, image: Object, matrix: Matrix) -> None:
        self.pictures.append(Placed(image, [matrix(*corner) for corner in _UNIT_SQUARE], drawing))
        drawing.thinnest = min(drawing.thinnest, *matrix.sides)
        self.transparent |= has_keys(at(image, "/SMask")) or bool(at(image, "/SMaskInData"))
        if at(image, "/ImageMask") is True:
            return
        if (definition := at(image, "/ColorSpace")) is None:  # JPEG 2000 has its own, which may be any
            self._paint(drawing, Space("cmyk"))
        space = drawing.space_of(definition)
        bilevel = space.family == "grey" and space.direct and at(image, "/BitsPerComponent") == 1
        self._paint(drawing, space, (0,) if bilevel and at(image, "/Decode") is None else None)

    def _shading(self, drawing: Drawing, shading: Object) -> None:
        self.has_patches |= at(shading, "/ShadingType") in _PATCH_MESHES
        self._paint(drawing, drawing.space_of(at(shading, "/ColorSpace")))

    def _pattern(self, drawing: Drawing, pattern: Object) -> None:
        self._child(drawing, pattern)
        if has_keys(shading := at(pattern, "/Shading")):
            self._shading(drawing, shading)
            self._state(drawing, at(pattern, "/ExtGState"))

    def _state(self, drawing: Drawing, state: Object) -> None:
        self.overprints |= at(state, "/OP") is True or at(state, "/op") is True
        blend = next(map(key, listed(at(state, "/BM"))), "/Normal")
        opacity = min(number(at(state, name), 1) for name in ("/ca", "/CA"))
        mask = at(state, "/SMask", "/G")
        self.transparent |= blend not in ("/Normal", "/Compatible") or opacity < 1 or mask is not None
        self._child(drawing, mask, mask=True)
        for font in listed(at(state, "/Font"))[:1]:
            self._font(drawing, font)

    def _font(self, drawing: Drawing, font: Object) -> None:
        if has_keys(glyphs := at(font, "/CharProcs")):
            if not any(glyph.objgen in self.drawings for glyph in [*glyphs.values()][:1] if has_keys(glyph)):
                scope = Drawing([], [at(font, "/Resources"), *drawing.scopes], drawing.masking)
                drawing.children.append((scope, math.inf))
                for glyph in glyphs.values():
                    self._child(scope, glyph)
            return
        descriptor = at(next(iter(listed(at(font, "/DescendantFonts"))), font), "/FontDescriptor")
        embedded = any(has_keys(at(descriptor, f"/FontFile{kind}")) for kind in ("", "2", "3"))
        name = label(at(font, "/BaseFont"))
        if name and not embedded and not _STANDARD_FONT.fullmatch(name):
            self.missing_fonts.add(name)

    def _annotations(self) -> Iterator[tuple[Object, Object]]:
        form = at(self.leaf.parser.Root, "/AcroForm")
        for annotation in listed(at(self.leaf.own, "/Annots")):
            flags = int(number(at(annotation, "/F"), 0))
            if flags & (_HIDDEN | _PRINT) != _PRINT or not self.visibility.prints(at(annotation, "/OC")):
                continue
            kind, look = key(at(annotation, "/Subtype")), at(annotation, "/AP", "/N")
            state = key(at(annotation, "/AS")) or "/Off"  # a check box has a look for each
            if isinstance(look, Dictionary) and (look := at(look, state)) is None:
                continue
            if isinstance(look, Stream):
                self._child(self.page, look)
            elif kind in ("/Link", "/Popup"):
                continue
            if not isinstance(look, Stream) or (kind == "/Widget" and at(form, "/NeedAppearances") is True):
                self.paints |= Paint.RGB  # the renderer will make it up
            self.transparent |= kind == "/Highlight" or number(at(annotation, "/CA"), 1) < 1
            self.marks += 1
            yield annotation, look if isinstance(look, Stream) else None
