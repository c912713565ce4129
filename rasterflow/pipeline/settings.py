"""The settings of a job: everything but its input and output."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rasterflow.errors import UsageError
from rasterflow.layout.options import LayoutOptions
from rasterflow.layout.panels import Panels
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.loading import load_profile
from rasterflow.profile.overrides import Overrides
from rasterflow.profile.units import parse_length
from rasterflow.sources.options import ReadOptions, Selection

EXTENSIONS = {
    "tiff": ".tif",
    "cups": ".ras",
    "pwg": ".pwg",
    "pbm": ".pbm",
    "pam": ".pam",
    "png": ".png",
    "pdf": ".pdf",
    "raw": ".raw",
    "escp2": ".prn",
    "pcl": ".pcl",
    "rtl": ".rtl",
    "zpl": ".zpl",
    "escpos": ".bin",
}
"""What the files of each format are called, where the user does not say."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A profile and the job's options, checked when made, and small enough to send to a worker."""

    profile: DeviceProfile
    read: ReadOptions = field(default_factory=ReadOptions)
    layout: LayoutOptions = field(default_factory=LayoutOptions)
    panels: Panels | None = None
    strip_height: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        for name, value in (("strip_height", self.strip_height), ("threads", self.threads)):
            if value is not None and not (isinstance(value, int) and value >= 1):
                raise UsageError(f"{name} must be a whole number of at least 1, not {value!r}")


def job_profile(
    profile: str | os.PathLike[str] | DeviceProfile,
    overrides: Overrides | None = None,
    method: str | None = None,
    format: str | None = None,
) -> DeviceProfile:
    """Load `profile` with all changes at once, since one may be valid only with another."""
    keys = {key: value for key, value in {"screen.method": method, "output.format": format}.items() if value}
    if overrides is None or isinstance(overrides, Mapping):
        return load_profile(profile, {**(overrides or {}), **keys})
    lines = [overrides] if isinstance(overrides, str) else list(overrides)
    return load_profile(profile, lines + [f"{key}={json.dumps(value)}" for key, value in keys.items()])


def job_panels(
    width: str | float | None, overlap: str | float | None, only: str | int | Sequence[int] | None = None
) -> Panels | None:
    """The panels that two lengths ask for, or `only` some of them. A bare length is millimetres."""
    if width is None:
        if overlap is not None:
            raise UsageError("--overlap is what two panels share; give a --panel-width too")
        if only is not None:
            raise UsageError("--panels picks some of the panels; give the job's --panel-width too")
        return None
    text = ",".join(map(str, only)) if isinstance(only, list | tuple | range) else str(only)
    try:
        selection = None if only is None else Selection.parse(text)
    except UsageError:
        raise UsageError(f"cannot read --panels {only!r}: count from 1 and write 3, 3,5 or 2-4") from None
    return Panels(parse_length(width), parse_length(overlap or 0), selection)
