"""What the columns of a measurement file hold, from the names that instruments and people give them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

_INK_LETTERS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
_ARGYLL_LETTERS = _INK_LETTERS | {
    "c": "Light Cyan",
    "m": "Light Magenta",
    "k": "Light Black",
    "O": "Orange",
    "R": "Red",
    "G": "Green",
    "B": "Blue",
    "W": "White",
}
_SHORT_INKS = {letter.lower(): ink for letter, ink in _INK_LETTERS.items()} | {
    "lc": "Light Cyan",
    "lm": "Light Magenta",
    "lk": "Light Black",
}

_ROLES = {
    "ink": "ink|inkname|channel|colou?r|colou?rant|separation",
    "percent": "|(ink|input|nominal|tone|dot)?(percent(age)?|pct)|input|nominal|asked|tint|tone|coverage",
    "printed": "printedwith",
    "density": "d|od|dens|(optical|status[tei]|measured)?density|dmajorfilter",
    "red": "dred|dr|dc|densityc(yan)?",
    "green": "dgreen|dg|dm|densitym(agenta)?",
    "blue": "dblue|db|dy|densityy(ellow)?",
    "visual": "dvis|dv|dk|density[kv]|densityblack",
    "X": "(xyz|cie)?x",
    "Y": "(xyz|cie)?y",
    "Z": "(xyz|cie)?z",
    "L": "(lab|cie|cielab)?l(star)?",
    "a": "(lab|cie|cielab)?a(star)?",
    "b": "(lab|cie|cielab)?b(star)?",
}
DENSITIES = ("density", "red", "green", "blue", "visual")
MEASURES = (*DENSITIES, "X", "Y", "Z", "L", "a", "b")


class Columns(NamedTuple):
    roles: dict[str, list[int]]
    """The columns with each role of `_ROLES`. More than one is ambiguous."""
    inks: dict[str, list[int]]
    """The columns named after each ink: its percentages or, beside a percent column, its densities."""

    @property
    def has_readings(self) -> bool:
        return any(role in self.roles for role in MEASURES)

    @property
    def usable(self) -> bool:
        """Whether they say both what was printed and what was read."""
        return sum(["percent" in self.roles, bool(self.inks), self.has_readings]) >= 2


def key(text: str) -> str:
    """What is left of a name without case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def find_ink(name: str, inks: Collection[str]) -> str | None:
    """The one of `inks` that `name` stands for, in any case, or as a letter such as K."""
    if name in inks:
        return name
    for wanted in (key(name), key(_SHORT_INKS.get(key(name), ""))):
        if wanted and len(matches := [ink for ink in inks if key(ink) == wanted]) == 1:
            return matches[0]
    return None


def find_columns(header: Sequence[str], inks: Sequence[str]) -> Columns:
    columns = Columns({}, {})
    names = [re.sub(r"(?<=\S)\s*[(\[].*[)\]]$", "", name) for name in header]
    keys = set(map(key, names))
    # A lone Y is yellow among other inks' letters, and otherwise luminance.
    y_is_yellow = {"c", "m"} <= keys
    for index, (whole, name) in enumerate(zip(header, names, strict=True)):
        role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, key(name))), None)
        if role == "ink" and "%" in whole:
            role = "percent"
        elif (role == "percent" and not key(name) and name != "%") or (key(name) == "y" and y_is_yellow):
            role = None
        if role is not None:
            columns.roles.setdefault(role, []).append(index)
        elif ink := find_ink(whole, inks) or find_ink(name, inks) or _other_ink(name, inks):
            columns.inks.setdefault(ink, []).append(index)
    return columns


def _other_ink(name: str, inks: Sequence[str]) -> str | None:
    """The ink of a CGATS field such as `CMYK_C` or `6CLR_5`. It need not be one of the profile's."""
    if match := re.fullmatch(r"(?:(\d+)CLR|PC(\d+))_(\d+)", name.upper()):
        fits = int(match[1] or match[2]) == len(inks) and 0 < int(match[3]) <= len(inks)
        return inks[int(match[3]) - 1] if fits else None
    if match := re.fullmatch(r"(CMYK?[cmkORGBW]+)_([CMYKcmkORGBW])", name):
        return find_ink(_ARGYLL_LETTERS[match[2]], inks) or _ARGYLL_LETTERS[match[2]]
    if match := re.fullmatch(r"(?:cmyk?|k|gr[ae]y)?([cmyk])|(cyan|magenta|yellow|black)", key(name)):
        return match[2].title() if match[2] else _INK_LETTERS[match[1].upper()]
    return None
