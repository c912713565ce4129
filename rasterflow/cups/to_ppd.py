"""The PPD of a queue that prints through `rastertorasterflow`."""

import math
import os
import re
import shutil
import stat
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from rasterflow.cups import queue_profile
from rasterflow.errors import ProfileError, UsageError
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.loading import load_profile
from rasterflow.profile.media import Media
from rasterflow.profile.units import MM_PER_INCH, PAPER, format_size
from rasterflow.screens.registry import METHODS

FILTER = "rastertorasterflow"

_SHEETS = ("A4", "Letter", "Legal", "A6", "A5", "A3", "Tabloid", "A2", "A1", "A0")
_WIDEST, _LONGEST = 5_000, 100_000
"""Millimetres: the largest custom size on a medium that states none."""
_COLOR_SPACES = {"Gray": 3, "RGB": 1, "CMYK": 6}


def installed_filter() -> str:
    """The path of the filter that came with this installation."""
    folders = [sysconfig.get_path("scripts"), os.path.dirname(os.path.realpath(sys.argv[0]))]  # noqa: PTH120
    found = shutil.which(FILTER, path=os.pathsep.join(folders)) or shutil.which(FILTER)
    if found is None:
        raise UsageError(f"{FILTER} is not installed here; install rasterflow again, or give --filter")
    return os.path.abspath(found)  # noqa: PTH100


def cups_refuses(filter_path: str) -> bool:
    """Whether CUPS would not run this file: it must be root's, and only root may change it."""
    try:
        status = Path(filter_path).stat()
    except OSError:
        return False  # The PPD may be for another machine.
    return os.name == "posix" and bool(status.st_uid or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH))


def for_a_queue(profile: DeviceProfile) -> DeviceProfile:
    """`profile`, with the inks in one stream."""
    if profile.output.arrangement != "separate" or len(profile.inks) == 1:
        return profile
    try:
        return load_profile(profile, {"output.layout": "composite"})
    except ProfileError:
        raise ProfileError(
            f"{profile.name}: a queue sends one stream, and this output needs a file for each ink; "
            "choose another --format"
        ) from None


def write_ppd(profile: DeviceProfile, filter_path: str) -> str:
    """The text of the PPD, which is ASCII."""
    if not re.fullmatch(r"[ !#-~]{1,180}", filter_path):
        raise UsageError(f"a PPD cannot name the filter {filter_path!r}; give --filter a short ASCII path")
    across, along = (max(1, round(dpi)) for dpi in profile.resolution)
    resolution = f"{across}dpi" if across == along else f"{across}x{along}dpi"
    lines = [
        *_identity(profile, filter_path),
        *_page_sizes(profile.media),
        *_option(
            "Resolution", "Resolution", {resolution: f"<</HWResolution[{across} {along}]>>setpagedevice"}
        ),
        *_option("ColorModel", "Color Mode", _color_models(profile)),
        *_option(queue_profile.METHOD, "Halftoning Method", dict.fromkeys(_methods(profile), "")),
        "*DefaultFont: Courier",
        *queue_profile.entries(profile),
    ]
    return "\n".join(lines) + "\n"


def _identity(profile: DeviceProfile, filter_path: str) -> Iterator[str]:
    model = " ".join(re.sub(r"[^A-Za-z0-9.+-]", " ", profile.name).split())[:60].strip() or "printer"
    color = len(profile.process) > 1
    yield from f"""\
*PPD-Adobe: "4.3"
*% Written by `rasterflow profile to-ppd`. Run that again after any change to the profile.
*FormatVersion: "4.3"
*FileVersion: "1.0"
*LanguageVersion: English
*LanguageEncoding: ISOLatin1
*PCFileName: "RASTFLOW.PPD"
*Manufacturer: "rasterflow"
*Product: "({model})"
*ModelName: "rasterflow {model}"
*ShortNickName: "rasterflow {model[:20].strip()}"
*NickName: "rasterflow {model}"
*PSVersion: "(3010.000) 0"
*LanguageLevel: "3"
*ColorDevice: {color}
*DefaultColorSpace: {"CMYK" if color else "Gray"}
*FileSystem: False
*LandscapeOrientation: Plus90
*TTRasterizer: Type42
*cupsVersion: 2.2
*cupsManualCopies: True
*cupsFilter2: "application/vnd.cups-raster application/vnd.rasterflow 0 {filter_path}"
""".splitlines()


def _option(keyword: str, title: str, choices: Mapping[str, str]) -> Iterator[str]:
    """An option with the code of each choice. The first is the default."""
    yield f"*OpenUI *{keyword}/{title}: PickOne"
    yield f"*OrderDependency: 10 AnySetup *{keyword}"
    yield f"*Default{keyword}: {next(iter(choices)).partition('/')[0]}"
    for name, code in choices.items():
        yield f'*{keyword} {name}: "{code}"'
    yield f"*CloseUI: *{keyword}"


def _color_models(profile: DeviceProfile) -> dict[str, str]:
    """CUPS hands over 8-bit contone. RGB comes first where the profile can separate it better than CUPS."""
    if len(profile.process) == 1:
        names = ["Gray"]
    elif profile.color.icc or len(profile.process) == 3:
        names = ["RGB", "CMYK", "Gray"]
    else:
        names = ["CMYK", "RGB", "Gray"]
    code = "<</cupsColorSpace {}/cupsColorOrder 0/cupsBitsPerColor 8>>setpagedevice"
    return {name: code.format(_COLOR_SPACES[name]) for name in names}


def _methods(profile: DeviceProfile) -> Iterator[str]:
    """The profile's method, and every other that needs no further option."""
    yield profile.screen.method
    for method in METHODS:
        with suppress(ProfileError):
            yield load_profile(profile, {"screen.method": method}).screen.method


def _points(*millimetres: float) -> str:
    return " ".join(f"{mm * 72 / MM_PER_INCH:.2f}".rstrip("0").rstrip(".") for mm in millimetres)


def _sizes(media: Media) -> dict[str, tuple[float, float]]:
    """The medium, or a length of it, and then the common sheets that it holds."""
    top, right, bottom, left = media.margins
    sizes = {}
    if media.width is not None or media.length is not None:
        width = media.width or PAPER["A4"][0] + left + right
        length = media.length or round(width * math.sqrt(2) + top + bottom)
        unnamed = f"{round(width, 1):g}x{round(length, 1):g}mm/{format_size(width, length)}"
        same = (name for name in _SHEETS if math.dist(PAPER[name], (width, length)) < 0.3)
        sizes[next(same, unnamed)] = width, length
    for name in _SHEETS:
        width, length = PAPER[name]
        if left + right < width <= (media.width or width) and top + bottom < length <= (
            media.length or length
        ):
            sizes.setdefault(name, (width, length))
    return sizes


def _page_sizes(media: Media) -> Iterator[str]:
    sizes, (top, right, bottom, left) = _sizes(media), media.margins
    if not sizes:
        raise ProfileError("media.margins leave no room on any common sheet; give media.width")
    code = "<</PageSize[{}]/ImagingBBox null>>setpagedevice"
    for keyword in ("PageSize", "PageRegion"):
        yield from _option(
            keyword, "Media Size", {n: code.format(_points(*size)) for n, size in sizes.items()}
        )
    default = next(iter(sizes)).partition("/")[0]
    yield f"*DefaultImageableArea: {default}"
    for name, (width, length) in sizes.items():
        yield f'*ImageableArea {name}: "{_points(left, bottom, width - right, length - top)}"'
    yield f"*DefaultPaperDimension: {default}"
    for name, size in sizes.items():
        yield f'*PaperDimension {name}: "{_points(*size)}"'
    widest, longest = media.width or _WIDEST, media.length or _LONGEST
    yield from f"""\
*MaxMediaWidth: "{_points(widest)}"
*MaxMediaHeight: "{_points(longest)}"
*HWMargins: {_points(left, bottom, right, top)}
*CustomPageSize True: "pop pop pop {code.format("5 -2 roll")}"
*ParamCustomPageSize Width: 1 points {_points(min(left + right + 1, widest), widest)}
*ParamCustomPageSize Height: 2 points {_points(min(top + bottom + 1, longest), longest)}
*ParamCustomPageSize WidthOffset: 3 points 0 0
*ParamCustomPageSize HeightOffset: 4 points 0 0
*ParamCustomPageSize Orientation: 5 int 0 0
""".splitlines()
