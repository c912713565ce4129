"""How a queue's PPD carries its profile, so that the filter's user needs no access to the profile's files."""

import base64
import textwrap
import tomllib
from collections.abc import Iterator

from rasterflow.cups.ppd import Ppd
from rasterflow.errors import ProfileError, UsageError
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.formats import either
from rasterflow.profile.loading import load_profile

METHOD = "Method"
"""The print option that chooses the screen."""
_KEYWORD = "rasterflowProfile"


def entries(profile: DeviceProfile) -> Iterator[str]:
    """The lines of a PPD that hold `profile`: its TOML in Base64, as a PPD cannot hold quotes."""
    from rasterflow.profile.writing import resolved, to_toml

    text = base64.b64encode(to_toml(resolved(profile)).encode(errors="replace")).decode()
    for number, line in enumerate(textwrap.wrap(text, 76), 1):
        yield f'*{_KEYWORD} {number}: "{line}"'


def read(ppd: Ppd, method: str | None) -> DeviceProfile:
    """The profile in `ppd`, with a job's choice of method or else the queue's."""
    remedy = "write the PPD again with `rasterflow profile to-ppd`"
    if not ppd.all(_KEYWORD):
        raise ProfileError(f"{ppd.name}: it holds no rasterflow profile; {remedy}")
    try:
        text = base64.b64decode("".join(entry.value for entry in ppd.all(_KEYWORD)), validate=True)
        profile = DeviceProfile.model_validate(tomllib.loads(text.decode()))
    except ValueError:
        raise ProfileError(f"{ppd.name}: its profile is damaged or too new; {remedy}") from None
    name = method or ppd.default(METHOD)
    choice = ppd.find(METHOD, name)
    if choice is None:
        offered = either([entry.option for entry in ppd.all(METHOD)])
        raise UsageError(f"this queue has no {METHOD} called {name!r}; use {offered}")
    return load_profile(profile, {"screen.method": choice.option})
