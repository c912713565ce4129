"""How a queue's PPD carries its profile, so that the filter's user needs no access to the profile's files."""

import base64
import textwrap
import tomllib
from collections.abc import Iterator
from contextlib import suppress

from rasterflow.cups.page_sizes import unprintable
from rasterflow.cups.ppd import Ppd
from rasterflow.cups.print_options import print_options
from rasterflow.cups.ticket import Ticket
from rasterflow.errors import ProfileError, UsageError
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.formats import either
from rasterflow.profile.loading import load_profile

METHOD = "Method"
"""The print option that chooses the screen."""
_KEYWORD = "rasterflowProfile"
_EDGE = "rasterflowUnprintable"
"""The edge that the PPD's margins rest on, which the profile need not state."""


def entries(profile: DeviceProfile) -> Iterator[str]:
    """The lines of a PPD that hold `profile`: its TOML in Base64, as a PPD cannot hold quotes."""
    from rasterflow.profile.writing import resolved, to_toml

    yield '*{}: "{:.4f},{:.4f},{:.4f},{:.4f}"'.format(_EDGE, *unprintable(profile))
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


def for_job(ticket: Ticket) -> DeviceProfile:
    """The queue's profile with the job's print options, of which an older PPD may lack some."""
    ppd = ticket.ppd
    profile = read(ppd, ticket.options.get(METHOD.lower()))
    keys: dict[str, object] = {}
    if ppd.value(_EDGE):
        keys["media.unprintable"] = ppd.value(_EDGE).split(",")
    for option in print_options(profile):
        if ppd.all(option.keyword):
            with suppress(KeyError):  # A choice that was added by hand sets nothing.
                keys[option.key] = option.value_of(ticket.choice(option.keyword))
    return load_profile(profile, keys)
