"""CxF3 (ISO 17972), as X-Rite's programs save it in `.cxf` and `.mxf`, turned into a table like CGATS."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rasterflow.calibration.readings.tabular import Row, Table
from rasterflow.errors import InputError
from rasterflow.profile.ink import PROCESS

_CONDITIONS = ("M1", "M0", "M2", "M3")
"""A file may hold each patch under several measurement conditions. The first of these that it has is read."""
_FIELDS = {
    "ColorCIELab": {"L": "LAB_L", "A": "LAB_A", "B": "LAB_B"},
    "ColorCIEXYZ": {"X": "XYZ_X", "Y": "XYZ_Y", "Z": "XYZ_Z"},
}
_FILTERS = {"cyan": "red", "magenta": "green", "yellow": "blue", "black": "visual"}


def is_cxf(text: str) -> bool:
    return text.lstrip().startswith("<") and re.search(r"<(\w+:)?CxF\b", text) is not None


def parse_cxf(text: str, name: str) -> Table:
    """A row for each measured object, whose place among them stands for its line."""
    root = _parse(text, name)
    objects = root.findall(".//{*}ObjectCollection/{*}Object")
    measured = _of_one_condition([one for one in objects if one.find("{*}ColorValues/*") is not None])
    if not measured:
        raise InputError(f"{name}: it holds no measurements; save it again after reading the chart")
    amounts = list(map(_amounts, _targets_of(measured, objects, name)))
    inks = list(dict.fromkeys(ink for one in amounts for ink in one))
    ranges = {
        spec.get("Id"): span.attrib
        for spec in root.iterfind(".//{*}ColorSpecification")
        for span in spec.iterfind(".//{*}WavelengthRange")
    }
    records = [
        {"SAMPLE_ID": str(number)}
        | {f"{len(inks)}CLR_{place}": printed.get(ink, "0") for place, ink in enumerate(inks, 1)}
        | _values(one, ranges, name)
        for number, (one, printed) in enumerate(zip(measured, amounts, strict=True), 1)
    ]
    header = list(dict.fromkeys(field for record in records for field in record))
    rows = [Row(n, [record.get(field, "") for field in header]) for n, record in enumerate(records, 1)]
    return Table(header, rows, [(f"CHANNEL_{place}", ink) for place, ink in enumerate(inks, 1)])


def _parse(text: str, name: str) -> Element:
    if "<!ENTITY" in text:
        raise InputError(f"{name}: it defines XML entities, which CxF has no use for; save it again")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{name}: not whole CxF ({error}); save it again") from None


def _of_one_condition(objects: Sequence[Element]) -> list[Element]:
    """A target's own colour values are what is expected of it, so they count only if there are no others."""
    for prefix in _CONDITIONS:
        if chosen := [one for one in objects if one.get("ObjectType", "").startswith(f"{prefix}_")]:
            return chosen
    return [one for one in objects if one.get("ObjectType") != "Target"] or list(objects)


def _targets_of(measured: Sequence[Element], objects: Sequence[Element], name: str) -> Sequence[Element]:
    """The object that says what was printed for each: itself, that at its place on the page, or the nth."""
    targets = [one for one in objects if _amounts(one)]
    if not targets or all(map(_amounts, measured)):
        return measured
    by_place = {_place(one): one for one in targets}
    if len(by_place) == len(targets) and all(_place(one) in by_place for one in measured):
        return [by_place[_place(one)] for one in measured]
    if len(targets) != len(measured):
        raise InputError(
            f"{name}: {len(measured)} measurements cannot be paired with {len(targets)} patches; "
            "read the whole chart, and save it again"
        )
    return targets


def _place(one: Element) -> tuple[str | None, ...]:
    tags = {tag.get("Name"): tag.get("Value") for tag in one.iterfind(".//{*}Tag")}
    return tuple(map(tags.get, ("Page", "Row", "Column")))


def _amounts(one: Element) -> dict[str, str]:
    """The percent of each ink."""
    device = one.find("{*}DeviceColorValues")
    if device is None:
        return {}
    amounts = {ink: _text(device, ink) for ink in PROCESS if _text(device, ink)}
    spots = device.iterfind(".//{*}SpotColor")
    return amounts | {_text(spot, "Name"): _text(spot, "Percentage") for spot in spots}


def _values(one: Element, ranges: dict[str | None, dict[str, str]], name: str) -> dict[str, str]:
    """The readings, under the names of their CGATS fields. A spectrum does not depend on an illuminant."""
    spectrum = one.find("{*}ColorValues/{*}ReflectanceSpectrum")
    if spectrum is not None:
        span = ranges.get(spectrum.get("ColorSpecification"), {}) | spectrum.attrib
        try:
            start, step = float(span["StartWL"]), float(span.get("Increment", 10))
            words = (spectrum.text or "").split()
            return {f"NM_{round(start + step * index)}": word for index, word in enumerate(words)}
        except (KeyError, ValueError, OverflowError):
            raise InputError(f"{name}: a spectrum does not say its wavelengths; save it again") from None
    values: dict[str, str] = {}
    for kind, fields in _FIELDS.items():
        for color in one.iterfind(f"{{*}}ColorValues/{{*}}{kind}"):
            values |= {field: _text(color, tag) for tag, field in fields.items()}
    for color in one.iterfind("{*}ColorValues/{*}ColorDensity"):
        band = _text(color, "Filter").lower()
        values[f"D_{_FILTERS.get(band, band)}"] = _text(color, "Density")
    return values


def _text(parent: Element, tag: str) -> str:
    return (parent.findtext(f".//{{*}}{tag}") or "").strip()
