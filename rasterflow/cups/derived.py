"""The result of `profile from-ppd`, and the parts that every kind of driver shares."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from rasterflow.cups.page_device import PageDevice
from rasterflow.errors import InputError, ProfileError
from rasterflow.profile.device import DeviceProfile

_BACK_SIDES = {"flipped": "flipped", "rotated": "rotated", "manualtumble": "manual-tumble"}


class Derived(NamedTuple):
    data: dict[str, Any]
    """The keys of the profile."""
    choices: dict[str, str]
    """The PPD's choices that it rests on."""
    warnings: list[str]
    notes: tuple[str, ...] = ("A PPD has no drop sizes, ink limits or curves.",)
    """For the head of the profile."""
    lp_options: str = ""
    """What `lp` must be given beside the file."""


def validated(device: PageDevice, data: dict[str, Any]) -> DeviceProfile:
    """`data` as a profile. Whatever is wrong with it is the PPD's fault."""
    name = device.ppd.name
    try:
        return DeviceProfile.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{name}: it gives a wrong {key} ({first['msg']}); make other choices") from None
    except ProfileError as error:
        raise InputError(f"{name}: no profile fits it ({error}); make other choices") from None


def media(paper: Sequence[float], key: str, edges: Sequence[float]) -> dict[str, Any]:
    """The `[media]` table of a sheet in points, with its `edges` under `key`."""

    def points(number: float) -> str:
        return f"{max(0, number):.3f}".rstrip("0").rstrip(".") + "pt"

    return {"width": points(paper[0]), "length": points(paper[1]), key: list(map(points, edges))}


def sides(device: PageDevice) -> dict[str, str]:
    """The keys of `[output]` that say whether both sides are printed, and how the back must lie."""
    keys, ppd = {}, device.ppd
    if device.header.get("Duplex"):
        keys["duplex"] = "short-edge" if device.header.get("Tumble") else "long-edge"
    turn = ppd.value("cupsBackSide") or ("Rotated" if ppd.value("cupsFlipDuplex").lower() == "true" else "")
    if turn.lower() in _BACK_SIDES:
        keys["back_side"] = _BACK_SIDES[turn.lower()]
    return keys
