"""A profile that gives the driver of a PPD the raster that it asks CUPS for."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import ValidationError

from rasterflow.cups.ppd import Entry, Ppd
from rasterflow.errors import InputError, ProfileError, UsageError
from rasterflow.profile.cups_header import FIELDS, Value, field_bytes
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.formats import CUPS_SPACES, spelled
from rasterflow.profile.problems import suggest

_SECTIONS = ("DocumentSetup", "AnySetup", "Prolog", "PageSetup")
"""The parts of a job whose code CUPS runs for a raster, in order."""
_DEFAULTS = {
    "HWResolution": "[100 100]",
    "cupsBitsPerColor": "1",
    "cupsColorSpace": "3",
    "cupsColorOrder": "0",
}
_GREYS = (0, 3, 18)
_LAYOUTS = {0: "composite", 1: "banded"}
_SETTING = re.compile(r"/(\w++)\s*+(\[[^\[\]]*+\]|\((?:[^()\\]|\\.)*+\)|[-+.\w]++)")
_NUMBER = re.compile(r"[-+]?(?:\d{1,10}(?:\.\d*)?|\.\d+)")


class Derived(NamedTuple):
    data: dict[str, Any]
    """The keys of the profile."""
    choices: dict[str, str]
    """The PPD's choices that it rests on."""
    warnings: list[str]


def derive_profile(ppd: Ppd, wanted: Mapping[str, str]) -> Derived:
    """The profile for the PPD's default choices, changed by those that are `wanted`."""
    marked = _mark(ppd, wanted)
    settings = _page_device(ppd, marked)
    bits, space, order = (
        int(_numbers(ppd, key, settings.get(key, _DEFAULTS[key]), 1)[0])
        for key in ("cupsBitsPerColor", "cupsColorSpace", "cupsColorOrder")
    )
    letters = next((name for name, number in CUPS_SPACES.items() if number == space), None)
    size = next((choice.option for choice in marked if choice.keyword == "PageSize"), "")
    warnings = []
    if "HWResolution" not in settings:
        warnings.append(
            "the PPD sets no raster resolution, so CUPS would take 100 dpi; set the printer's own"
        )
    output: dict[str, Any] = {"format": "tiff"}
    if bits in (1, 2, 4) and letters and order in _LAYOUTS:
        header = _header({"cupsPageSizeName": f"({size})", **settings})
        output = {
            "format": "cups",
            "layout": _LAYOUTS[order],
            "cups": {"area": "imageable", "header": header},
        }
    else:
        warnings.append(
            f"the driver takes {bits}-bit raster in colour space {space} and order {order}, which rasterflow "
            "does not write, so the profile writes TIFF; set its bits, inks and format to the printer's own"
        )
    data = {
        "name": ppd.value("ModelName") or ppd.value("NickName"),
        "resolution": _numbers(ppd, "HWResolution", (_DEFAULTS | settings)["HWResolution"], 2),
        "bits": bits if bits in (1, 2, 4) else 1,
        "inks": {ink: {} for ink in spelled(letters or ("K" if space in _GREYS else "CMYK"))},
        "media": _media(ppd, size),
        "output": output,
    }
    try:
        DeviceProfile.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{ppd.name}: it gives a wrong {key} ({first['msg']}); make other choices") from None
    except ProfileError as error:
        raise InputError(f"{ppd.name}: no profile fits it ({error}); make other choices") from None
    shown = ("PageSize", "Resolution", "ColorModel", *(key.lower() for key in wanted))
    choices = {c.keyword: c.option for c in marked if c.keyword in shown or c.keyword.lower() in shown}
    return Derived(data, choices, warnings)


def _mark(ppd: Ppd, wanted: Mapping[str, str]) -> list[Entry]:
    """The choice of each option."""
    options = [entry.option.removeprefix("*") for entry in (*ppd.all("OpenUI"), *ppd.all("JCLOpenUI"))]
    options = [option for option in options if option != "PageRegion"]
    marked = {option.lower(): ppd.find(option, ppd.default(option)) for option in options}
    for option, name in wanted.items():
        if option.lower() not in marked:
            raise UsageError(f"{ppd.name} has no option {option!r}; {suggest(option, options)}")
        marked[option.lower()] = ppd.find(option, name)
        if marked[option.lower()] is None:
            known = [entry.option for entry in ppd.all(option)]
            raise UsageError(f"{ppd.name} has no {option} called {name!r}; {suggest(name, known)}")
    return [choice for _, choice in sorted(marked.items()) if choice is not None]


def _page_device(ppd: Ppd, marked: list[Entry]) -> dict[str, str]:
    """What the code of the choices sets, as PostScript text. Later code overrides earlier."""
    places = {choice.keyword: (_SECTIONS.index("AnySetup"), 0.0) for choice in marked}
    for entry in ppd.all("OrderDependency"):
        with suppress(ValueError):
            order, section, option = entry.value.split()[:3]
            places.pop(option[1:], None)
            places[option[1:]] = _SECTIONS.index(section), float(order)
    ordered = sorted(
        (choice for choice in marked if choice.keyword in places), key=lambda c: places[c.keyword]
    )
    codes = [entry.value for entry in (*ppd.all("JobPatchFile"), *ordered) if "setpagedevice" in entry.value]
    return dict(_SETTING.findall("\n".join(codes)))


def _numbers(ppd: Ppd, what: str, text: str, count: int) -> list[float]:
    words = text.strip("[]").split()
    if len(words) != count or not all(map(_NUMBER.fullmatch, words)):
        raise InputError(f"{ppd.name}: its {what} is missing or damaged; check it with cupstestppd")
    return [float(word) for word in words]


def _media(ppd: Ppd, size: str) -> dict[str, Any]:
    width, length = _numbers(ppd, "PaperDimension", ppd.value("PaperDimension", size), 2)
    left, bottom, right, top = _numbers(ppd, "ImageableArea", ppd.value("ImageableArea", size), 4)

    def points(number: float) -> str:
        return f"{max(0, number):.3f}".rstrip("0").rstrip(".") + "pt"

    margins = [points(margin) for margin in (length - top, width - right, bottom, left)]
    return {"width": points(width), "length": points(length), "margins": margins}


def _header(settings: Mapping[str, str]) -> dict[str, Value]:
    """The settings that CUPS would pass on to the driver. Like CUPS, leave out any of the wrong type."""
    header = {}
    for name, text in settings.items():
        value: Value | None = {"true": True, "false": False}.get(text)
        if text.startswith("("):
            value = re.sub(r"\\(.)", r"\1", text[1:-1])[:63]
        elif _NUMBER.fullmatch(text):
            value = float(text) if name.startswith("cupsReal") else int(float(text))
        if value and name in FIELDS:
            with suppress(ValueError):
                field_bytes(name, value)
                header[name] = value
    return header
