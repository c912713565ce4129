"""A profile whose dots reach the printer of a PPD as they are."""

import re
from collections.abc import Mapping
from itertools import combinations
from typing import Any

from rasterflow.cups.derived import Derived, media, sides, validated
from rasterflow.cups.page_device import PageDevice
from rasterflow.cups.ppd import Ppd
from rasterflow.errors import InputError, UsageError
from rasterflow.profile.formats import CUPS_SPACES, either, spelled

_CUPS_RASTER, _PWG_RASTER = "application/vnd.cups-raster", "image/pwg-raster"
_GREYS = (0, 3, 18)
_LETTERS = {number: letters for letters, number in CUPS_SPACES.items()}
_LAYOUTS = {0: "composite", 1: "banded"}
_PWG_TYPES = {(3, 1): "black_1", (18, 1): "sgray_1", (18, 8): "sgray_8"}
"""By colour space and bits, the best first."""
_PIXEL_KEYS = re.compile("/cups(BitsPerColor|ColorSpace|ColorOrder)")
_DUPLEX_FIELDS = ("Duplex", "Tumble")
_SHOWN = ("PageSize", "Resolution", "ColorModel")


def refuse_rasterising(ppd: Ppd) -> None:
    """Refuse a queue that takes no raster, so that CUPS would draw and screen the page anew."""
    filters = ppd.filters()
    if _CUPS_RASTER in filters or _PWG_RASTER in filters:
        return
    taken = [kind for kind in filters if "command" not in kind]
    if taken or "cupsColorSpace" not in PageDevice(ppd, {}).settings:
        raise InputError(
            f"{ppd.name}: its queue takes {either(taken or ['PostScript'])} but neither CUPS nor PWG Raster, "
            "so it would rasterise and screen the dots again; write a language that the printer reads, "
            "such as pcl or pwg, and send that with `lp -o raw`"
        )


def derive_profile(ppd: Ppd, wanted: Mapping[str, str]) -> Derived:
    """The profile for the PPD's default choices, changed by those that are `wanted`."""
    device, filters = PageDevice(ppd, wanted), ppd.filters()
    if "rastertogutenprint" in filters.get(_CUPS_RASTER, ""):
        from rasterflow.cups.gutenprint import for_gutenprint

        return for_gutenprint(device, filters[_CUPS_RASTER])
    driverless = _PWG_RASTER in filters and _CUPS_RASTER not in filters
    derived = _for_driverless(device) if driverless else _for_raster_driver(device)
    validated(device, derived.data)
    return derived


def _takes_dots(device: PageDevice) -> bool:
    return device.bits in (1, 2, 4) and device.space in _LETTERS and device.order in _LAYOUTS


def _for_raster_driver(device: PageDevice) -> Derived:
    warnings = []
    if "HWResolution" not in device.settings:
        warnings.append(
            "the PPD sets no raster resolution, so CUPS would take 100 dpi; set the printer's own"
        )
    output: dict[str, Any] = {"format": "tiff"}
    if _takes_dots(device):
        turning = sides(device)
        header = {k: v for k, v in device.header.items() if not ("duplex" in turning and k in _DUPLEX_FIELDS)}
        copies = device.ppd.value("cupsManualCopies").lower() != "true"
        cups = {"area": "imageable", "makes_copies": copies, "header": header}
        output = {"format": "cups", "layout": _LAYOUTS[device.order], **turning, "cups": cups}
    else:
        remedy = _choices_for_dots(device) or "set its bits, inks and format to the printer's own"
        warnings.append(
            f"the driver takes {device.bits}-bit raster in colour space {device.space} and order "
            f"{device.order}, which rasterflow does not write, so the profile writes TIFF; {remedy}"
        )
    letters = _LETTERS.get(device.space) or ("K" if device.space in _GREYS else "CMYK")
    data = {
        "name": device.model,
        "resolution": device.resolution,
        "bits": device.bits if device.bits in (1, 2, 4) else 1,
        "inks": {ink: {} for ink in spelled(letters)},
        "media": media(device.paper, "margins", device.edges),
        "output": output,
    }
    return Derived(data, device.choices(*_SHOWN), warnings)


def _choices_for_dots(device: PageDevice) -> str:
    """Advice on the one or two choices with which the driver takes dots; empty if there are none."""
    ppd = device.ppd
    entries = [entry for key in ppd.options() for entry in ppd.all(key) if _PIXEL_KEYS.search(entry.value)]
    for count in (1, 2):
        trials = ({e.keyword: e.option for e in some} for some in combinations(entries[:40], count))
        found = [trial for trial in trials if _takes_dots(PageDevice(ppd, device.wanted | trial))]
        if found:
            flags = [" ".join(f"--option {key}={name}" for key, name in trial.items()) for trial in found]
            return f"it takes dots with {either(flags[:3])}"
    return ""


def _for_driverless(given: PageDevice) -> Derived:
    """IPP Everywhere: the printer reads PWG Raster itself, which has screened dots in black alone."""
    ppd = given.ppd
    modes = [PageDevice(ppd, given.wanted | {"ColorModel": mode.option}) for mode in ppd.all("ColorModel")]
    usable = [mode for kind in _PWG_TYPES for mode in modes if (mode.space, mode.bits) == kind]
    if not usable:
        raise InputError(f"{ppd.name}: the printer takes no black or grey raster, so it would screen again")
    device = given if given.wants("ColorModel") else usable[0]
    if (device.space, device.bits) not in _PWG_TYPES:
        raise UsageError(
            f"{ppd.name}: with ColorModel={device.choice('ColorModel')} the printer does the screening; "
            f"it takes dots with --option ColorModel={usable[0].choice('ColorModel')}"
        )
    kind, header, warnings = _PWG_TYPES[device.space, device.bits], device.header, []
    if device.bits == 8:
        warnings.append("the dots go as 8-bit grey, which the printer may screen again; check a print")
    if ppd.value("ColorDevice") == "True":
        warnings.append("PWG Raster holds screened dots in black alone, so the profile has no colour")
    stated = re.findall(r"\d+", ppd.default("Resolution"))[:2]
    if "HWResolution" not in device.settings and not stated:
        raise InputError(f"{ppd.name}: its resolution is missing or damaged; check it with cupstestppd")
    # CUPS made the PPD's StationeryLetterhead from IPP's stationery-letterhead.
    medium = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", str(header.get("MediaType", "Auto"))).lower()
    feed = {"tray": header.get("MediaPosition"), "media_type": None if medium == "auto" else medium}
    data: dict[str, Any] = {
        "name": device.model,
        "resolution": device.resolution if "HWResolution" in device.settings else list(map(int, stated)),
        "bits": 1,
        "inks": {"Black": {}},
        "media": media(device.paper, "unprintable", device.edges),
        "output": {"format": "pwg", **sides(device), **feed, "pwg": {"type": kind}},
    }
    choices = device.choices("PageSize", "ColorModel", "Duplex", "InputSlot", "MediaType")
    return Derived(data, choices, warnings, lp_options=" ".join(f"-o {k}={v}" for k, v in choices.items()))
