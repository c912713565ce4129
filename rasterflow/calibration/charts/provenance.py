"""The statement of how a chart was printed, which goes with its readings and ties them to a profile."""

import hashlib
import json
import re
from collections.abc import Iterable
from typing import Any

from rasterflow.calibration.families import families
from rasterflow.calibration.readings.columns import key
from rasterflow.errors import UsageError
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.measured import screen_settings

_TONE_KEYS = {"curve", "dot_gain"}
_SPLIT_KEYS = {"ramp", "density", "peak", "fade"}
_NO_BEARING = {"color", "price", "measured", "screen", "choke"}

_DIGESTS = {
    "dots": "other options of the screen or other drop sizes",
    "tone": "other curves",
    "inks": "other curves, limits or screens",
}
"""What it means if each of the digests at the end of a statement differs. The first release wrote none."""


def wedge_statement(profile: DeviceProfile, wedge: str, *, curves: bool) -> str:
    """The statement for the wedge of an ink or a ramp."""
    inks = next((family.inks for family in families(profile) if family.name == wedge), [wedge])
    across, along = profile.resolution
    statement = (
        f"{profile.screen_of(inks[0]).method} / {across:g}x{along:g} dpi / "
        f"{profile.levels_of(inks[0])} levels / limit {profile.inks[inks[0]].limit:g} / "
        f"curves {'on' if curves else 'off'} / dots {_digest([_dots(profile, ink) for ink in inks])}"
    )
    if not curves:
        return statement
    keys = _TONE_KEYS | (_SPLIT_KEYS if len(inks) > 1 else set())
    tones = [profile.inks[ink].model_dump(include=keys, exclude_defaults=True) for ink in inks]
    return f"{statement} / tone {_digest(tones)}"


def color_statement(profile: DeviceProfile) -> str:
    """The statement for a colour target, which depends on all that follows the colour conversion."""
    inks = {
        name: [ink.model_dump(exclude=_NO_BEARING, exclude_defaults=True), _dots(profile, name)]
        for name, ink in profile.inks.items()
    }
    return f"colour target / inks {_digest([profile.resolution, profile.total_ink_limit, inks])}"


def says_curves_on(statements: Iterable[str]) -> bool | None:
    """Whether the chart had its curves on; None if nothing says."""
    states = {match[1] for text in statements if (match := re.search("curves(on|off)", key(text)))}
    return "on" in states if states else None


def names_its_curves(statement: str) -> bool:
    return "tone" in _parse(statement)[1]


def require(statement: str, expected: str, subject: str) -> None:
    """Refuse readings that were printed otherwise than `expected`. `subject` starts the message."""
    (words, digests), (expected_words, expected_digests) = _parse(statement), _parse(expected)
    if key(words) != key(expected_words):
        raise UsageError(
            f"{subject} was printed with '{words}', not '{expected_words}'; give the profile and options of "
            "its chart, and `check` only a chart with curves on"
        )
    for name, digest in digests.items():
        if digest != expected_digests.get(name):
            raise UsageError(
                f"{subject} was printed with {_DIGESTS[name]} than this profile has; "
                "give the profile that printed the chart, or print it again"
            )


def _parse(statement: str) -> tuple[str, dict[str, str]]:
    pattern = rf"(?i)\s*/\s*({'|'.join(_DIGESTS)})\s+(\w+)"
    return re.sub(pattern, "", statement), dict(re.findall(pattern, statement.lower()))


def _dots(profile: DeviceProfile, name: str) -> list[Any]:
    """Defaults are left out, so that an option which a later release adds changes no digest."""
    ink, screen = profile.inks[name], profile.screen_of(name)
    drops = [profile.levels_of(name), ink.limit, ink.drops, ink.overlap, ink.caps]
    return [screen.method, screen_settings(screen, defaults=False), *drops]


def _digest(settings: object) -> str:
    as_floats = json.loads(
        json.dumps(settings), parse_int=float
    )  # A default may be 100 where a file gives 100.0.
    return hashlib.sha256(json.dumps(as_floats, sort_keys=True).encode()).hexdigest()[:6]
