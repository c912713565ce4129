"""Copies what a page uses into a new PDF, with its colours, layers and drawing instructions as planned."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import pikepdf
from pikepdf import Array, Dictionary, Name, Stream

from rasterflow.sources.base import Damaged
from rasterflow.sources.decoding.compression import Unfinished, inflate
from rasterflow.sources.pdf import spaces
from rasterflow.sources.pdf.drawing import Drawing
from rasterflow.sources.pdf.objects import Object, at, has_keys, key, label, listed
from rasterflow.sources.pdf.plan import Plan
from rasterflow.sources.pdf.retouch import NO_PAINT
from rasterflow.sources.pdf.survey import Survey

_LEFT_OUT = {"/Length", "/Metadata", "/PieceInfo", "/OC", "/OPI", "/Alternates", "/Ref"}
"""Keys that do not change how an object is drawn, or that are settled here."""
_END_OF_JPEG = b"\xff\xd9"
_BLOCK = 1 << 20


class Copier:
    def __init__(self, survey: Survey, plan: Plan, retouch: Callable[[Drawing], bytes]) -> None:
        self._survey, self._plan, self._retouch = survey, plan, retouch
        self.pdf = pdf = pikepdf.new()
        self.copies: dict[tuple[int, int], Object] = {}
        """By the identity of their originals."""
        self._layers = [pdf.make_indirect(Dictionary(Type=Name.OCG, Name=name)) for name in ("off", "on")]
        pdf.Root.OCProperties = Dictionary(OCGs=self._layers, D=Dictionary(OFF=self._layers[:1]))
        self._profile = None
        if plan.colors.drawn is not None:
            self._profile = pdf.make_stream(plan.colors.drawn, N=4)
            pdf.Root.OutputIntents = [Dictionary(S=Name.GTS_PDFX, DestOutputProfile=self._profile)]

    def copy(self, value: Object) -> Object:
        """The same object in the extract, with its colour spaces and drawing instructions as planned."""
        if not isinstance(value, Array | Dictionary | Stream):
            indirect = isinstance(value, pikepdf.Object) and value.is_indirect
            return pikepdf.Object.parse(value.unparse(resolved=True)) if indirect else value
        if value.objgen in self.copies:
            return self.copies[value.objgen]
        if isinstance(value, Array):
            written = value.unparse(resolved=True)
            if b" R" not in written and b"/" not in written:  # such as the thousands of widths of a font
                return pikepdf.Object.parse(written)
            return Array([self.copy(item) for item in value])
        copy = self.pdf.make_stream(b"") if isinstance(value, Stream) else Dictionary()
        if value.is_indirect:
            copy = self.copies[value.objgen] = self.pdf.make_indirect(copy)
        rewritten = {"/Resources"} if at(value, "/CharProcs") else set()
        if drawing := self._survey.drawings.get(value.objgen):
            copy.write(self.instructions(drawing))
            copy.Resources = self.resources(drawing)
            rewritten = {"/Filter", "/DecodeParms", "/Resources"}
            if has_keys(group := at(value, "/Group")) and not drawing.masking:
                copy.Group, rewritten = self.group(group), rewritten | {"/Group"}
        elif isinstance(value, Stream):
            copy.write(_check(value, value.read_raw_bytes()))
        for name, entry in self.entries(value, rewritten):
            copy[name] = entry
        if has_keys(glyphs := at(copy, "/CharProcs")):
            copy.Resources = _merged(at(glyph, "/Resources") for glyph in glyphs.values())
        return copy

    def entries(self, value: Object, left_out: set[str]) -> Iterator[tuple[str, Object]]:
        for name, entry in value.items():
            if entry is not None and name not in _LEFT_OUT and name not in left_out:
                is_space = name in ("/ColorSpace", "/CS") and not has_keys(entry)
                if (copy := self.space(entry) if is_space else self.copy(entry)) is not None:
                    yield name, copy

    def instructions(self, drawing: Drawing) -> bytes:
        for stream in drawing.streams:
            _check(stream, stream.read_raw_bytes())
        return self._retouch(drawing)

    def resources(self, drawing: Drawing) -> Object:
        resources = Dictionary(ColorSpace=Dictionary(), Pattern=Dictionary())
        if any(map(self._plan.hides, drawing.spaces.values())):
            resources.Pattern[NO_PAINT] = self._no_paint()
        for (category, name), value in list(drawing.used.items()):
            if name and (copy := self._resource(category, value, drawing)) is not None:
                if category not in resources:
                    resources[category] = Dictionary()
                if not (name.startswith("/Default") and key(copy).startswith("/Device")):
                    resources[category][name] = copy
        return resources

    def _resource(self, category: str, value: Object, drawing: Drawing) -> Object:
        prints = self._survey.visibility.prints
        if category == "/Properties":
            return self._layers[prints(value)]
        if category == "/ColorSpace":
            return self.space(value)
        shading = at(value, "/Shading") if category == "/Pattern" else value
        hidden = not drawing.masking and self._plan.hides(drawing.space_of(at(shading, "/ColorSpace")))
        if category == "/XObject" and (hidden or not prints(at(value, "/OC"))):
            return self.pdf.make_stream(b"", Subtype=Name.Form, BBox=[0, 0, 1, 1])
        if category == "/Pattern" and hidden:
            return self._no_paint()
        copy = self.copy(value)
        if category == "/Shading" and hidden:
            copy.BBox = [0, 0, 0, 0]
        return copy

    def _no_paint(self) -> Object:
        kind = {"PatternType": 1, "PaintType": 1, "TilingType": 1, "Resources": Dictionary()}
        return self.pdf.make_stream(b" ", BBox=[0, 0, 1, 1], XStep=1000, YStep=1000, **kind)

    def space(self, definition: Object) -> Object:
        parts, space = listed(definition), spaces.describe(definition)
        kind = key(parts[0]) if len(parts) > 1 else ""
        if kind in ("/Indexed", "/Pattern"):
            return Array([Name(kind), self._base(parts[1]), *map(self.copy, parts[2:])])
        if kind in ("/Separation", "/DeviceN") and len(parts) >= 4:
            return self._inks(*parts)
        # Grey is K alone, and CMYK keeps its numbers unless the file says what to convert it to.
        to_intent = self._plan.colors.is_the_files
        honoured = {"grey": False, "rgb": space.calibrated or to_intent, "cmyk": to_intent}
        if kind and not honoured.get(space.family, True):
            return Name(spaces.DEVICE_NAMES[space.family])
        return self.copy(definition)

    def _base(self, definition: Object) -> Object:
        """A space under another. There MuPDF would take DeviceCMYK for its own, and convert it."""
        space = self.space(definition)
        is_cmyk = self._profile is not None and key(space) == "/DeviceCMYK"
        return Array([Name.ICCBased, self._profile]) if is_cmyk else space

    def _inks(self, kind: Object, names: Object, alternate: Object, tint: Object, *_: object) -> Object:
        labels = [label(name) for name in listed(names)]
        renamed = [Name(f"/{self._plan.aliases.get(text, text or 'None')}") for text in labels]
        if len(labels) == 1 and labels[0] in self._plan.replaced:
            return separation(renamed[0], self._plan.replaced[labels[0]])
        colorants = Array(renamed) if isinstance(names, Array) else next(iter(renamed), None)
        return Array([self.copy(kind), colorants, self._base(alternate), self.copy(tint)])

    def group(self, group: Object) -> Object:
        """Copy a transparency group.

        A group's own colour space would convert colours that have nothing to be blended with.
        """
        copy = Dictionary(dict(self.entries(group, {"/CS"})))
        if self._survey.transparent and self._plan.space != "grey" and at(group, "/CS") is not None:
            copy.CS = self.space(group.CS)
        return copy


def separation(name: Object, cmyk: tuple[float, ...]) -> Object:
    tint = Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=[0] * 4, C1=list(cmyk))
    return Array([Name.Separation, name, Name.DeviceCMYK, tint])


def _merged(scopes: Iterator[Object]) -> Object:
    """The resources of all the glyphs of a Type 3 font, which renderers look for in the font."""
    merged: dict[str, dict[str, Object]] = {}
    for scope in filter(has_keys, scopes):
        for category, entries in scope.items():
            merged.setdefault(category, {}).update(entries.items())
    return Dictionary(merged)


def _check(stream: Object, data: bytes) -> bytes:
    """Refuse compressed data that is corrupt. Every renderer would draw what it can of it."""
    coding = next(map(key, listed(at(stream, "/Filter"))), "")
    if coding == "/DCTDecode" and _END_OF_JPEG not in data[-(1 << 16) :]:
        raise Damaged("a JPEG picture on the page is cut short")
    if coding == "/FlateDecode" and data:
        with suppress(Unfinished):  # some writers leave out the checksum
            for _ in inflate(data[start : start + _BLOCK] for start in range(0, len(data), _BLOCK)):
                pass
    return data
