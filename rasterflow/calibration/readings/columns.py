"""What the columns of a measurement file hold, from the names that instruments and people give them."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

_INK_LETTERS = {"C": "Cyan", "M": "Magenta", "Y": "Yellow", "K": "Black"}
ARGYLL_LETTERS = _INK_LETTERS | {
    "O": "Orange",
    "R": "Red",
    "G": "Green",
    "B": "Blue",
    "V": "Violet",
    "W": "White",
    "c": "Light Cyan",
    "m": "Light Magenta",
    "y": "Light Yellow",
    "k": "Light Black",
}
"""The letters of inks in CGATS fields, in the order in which ArgyllCMS writes them."""
_SHORT_INKS = {letter.lower(): ink for letter, ink in _INK_LETTERS.items()} | {
    "lc": "Light Cyan",
    "lm": "Light Magenta",
    "lk": "Light Black",
}

_FILTER = "(d|dens|density|status[tei](density)?)"
_ROLES = {
    "ink": "ink|inkname|channel|colou?r|colou?rant|separation",
    "percent": "|(ink|input|nominal|tone|dot)?(percent(age)?|pct)|input|nominal|asked|tint|tone|coverage",
    "printed": "printedwith",
    "density": "d|od|dens|(optical|status[tei]|measured)?density|dmajorfilter",
    "red": f"{_FILTER}(r|red|c|cyan)",
    "green": f"{_FILTER}(g|green|m|magenta)",
    "blue": f"{_FILTER}(b|blue|y|yellow)",
    "visual": f"{_FILTER}(v|vis|visual|k|black)",
    "X": "(xyz|cie)?x",
    "Y": "(xyz|cie)?y",
    "Z": "(xyz|cie)?z",
    "L": "(lab|cie|cielab)?l(star)?",
    "a": "(lab|cie|cielab)?a(star)?",
    "b": "(lab|cie|cielab)?b(star)?",
}
DENSITIES = ("density", "red", "green", "blue", "visual")
MEASURES = (*DENSITIES, "X", "Y", "Z", "L", "a", "b")
SCANNED = ("scan red", "scan green", "scan blue")

_SPARE_ROLES = {
    "number": "(sample|patch)(id|no|nr|number)?|id|no|nr|number|index",
    "location": "(sample|patch)?(loc|location|name)",
    "area": "(measured|apparent|effective)?((dot)?area|tonevalue|tv)(percent|pct)?|measured(percent|tone)",
    "scan red": "(rgb|scan|scanner)?(r|red)",
    "scan green": "(rgb|scan|scanner)?(g|green)",
    "scan blue": "(rgb|scan|scanner)?(b|blue)",
    "grey": "gr[ae]y",
    "lightness": "gr[ae]yw",
}
"""Roles that give way: to an ink of the same name, to an earlier column, and to the `MEASURES` of a row."""

_FILTERS = {
    "red": ("c", "cyan"),
    "green": ("m", "magenta"),
    "blue": ("y", "yellow"),
    "visual": ("k", "black", "v", "vis", "visual"),
}
_WAVELENGTH = re.compile(r"(?:spectral|spectrum|spec|refl|reflectance|r)?(?:nm)?([3-8]\d\d)(?:nm)?")
_NUMBERED = re.compile(r"(?:(\d+|[A-F])CLR|PC(\d+))_(\d+)")


class Columns(NamedTuple):
    roles: dict[str, list[int]]
    """The columns with each role of `_ROLES`. More than one is ambiguous."""
    inks: dict[str, list[int]]
    """The columns named after each ink: its percentages or, beside a percent column, its readings."""
    spare: dict[str, int]
    """The column with each role of `_SPARE_ROLES`, and those of filters that are named as inks are."""
    spectrum: dict[int, int]
    """The column of each wavelength, in nanometres."""

    @property
    def has_readings(self) -> bool:
        measures = (*MEASURES, "area", SCANNED[0])
        return bool(self.spectrum) or any(role in self.roles or role in self.spare for role in measures)

    @property
    def says_what_was_printed(self) -> bool:
        return "percent" in self.roles or bool(self.inks)

    @property
    def usable(self) -> bool:
        """Whether they say both which patch it is and what was read."""
        if "percent" in self.roles and self.inks:
            return True
        numbered = "number" in self.spare or "location" in self.spare
        return self.has_readings and (self.says_what_was_printed or numbered)


def key(text: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def find_ink(name: str, inks: Collection[str]) -> str | None:
    """The one of `inks` that `name` stands for, in any case, or as a letter such as K."""
    if name in inks:
        return name
    for wanted in (key(name), key(_SHORT_INKS.get(key(name), ""))):
        if wanted and len(matches := [ink for ink in inks if key(ink) == wanted]) == 1:
            return matches[0]
    return None


def channel_count(header: Sequence[str]) -> int:
    """The n of the CGATS fields `nCLR_1` and so on, or 0 if there are none."""
    counts = (match[1] or match[2] for name in header if (match := _NUMBERED.fullmatch(name.upper())))
    return next((int(count, 10 if count.isdigit() else 16) for count in counts), 0)


def find_columns(header: Sequence[str], inks: Sequence[str], channels: Sequence[str] = ()) -> Columns:
    """Find what each column holds.

    `channels` are the inks of the fields `nCLR_1` and so on.
    """
    columns = Columns({}, {}, {}, {})
    names = [re.sub(r"(?<=\S)\s*[(\[].*[)\]]$", "", name) for name in header]
    keys = list(map(key, names))
    columns.spare.update(_scanner_columns(keys))
    # A lone Y is yellow among other inks' letters, and otherwise luminance.
    yellow = keys.index("y") if {"c", "m", "y"} <= set(keys) else None
    for index, (whole, name) in enumerate(zip(header, names, strict=True)):
        role = _role(_ROLES, keys[index])
        if role == "ink" and "%" in whole:
            role = "percent"
        elif role == "percent" and not keys[index] and name != "%":
            role = None
        if role is not None and index not in (yellow, *columns.spare.values()):
            columns.roles.setdefault(role, []).append(index)
        elif ink := find_ink(whole, inks) or find_ink(name, inks) or _other_ink(name, inks, channels):
            columns.inks.setdefault(ink, []).append(index)
        elif match := _WAVELENGTH.fullmatch(key(whole)) or _WAVELENGTH.fullmatch(keys[index]):
            columns.spectrum.setdefault(int(match[1]), index)
        elif (role := "number" if name == "#" else _role(_SPARE_ROLES, keys[index])) and role not in SCANNED:
            columns.spare.setdefault(role, index)
    _settle(columns, keys, inks)
    return columns


def _role(patterns: Mapping[str, str], name: str) -> str | None:
    return next((role for role, pattern in patterns.items() if re.fullmatch(pattern, name)), None)


def _scanner_columns(keys: Sequence[str]) -> dict[str, int]:
    """Red, green and blue, if there are all three. Of a B and the b of Lab, it is the one nearer to G."""
    places = [[at for at, name in enumerate(keys) if _role(_SPARE_ROLES, name) == role] for role in SCANNED]
    if not all(places):
        return {}
    (red, *_), (green, *_), blues = places
    if keys[min(blues)] == "b" and len(blues) == 1 and "a" in keys:
        return {}
    return dict(zip(SCANNED, (red, green, min(blues, key=lambda at: abs(at - green))), strict=True))


def _settle(columns: Columns, keys: Sequence[str], inks: Sequence[str]) -> None:
    """Decide the columns whose meaning depends on the others."""
    roles, spare = columns.roles, columns.spare
    by_name = "ink" in roles and "percent" in roles
    if by_name or ("number" in spare and "percent" not in roles and not columns.has_readings):
        # The patch is known without them, so C, M, Y and K are the filters of a densitometer.
        spare |= {role: keys.index(one) for role, names in _FILTERS.items() for one in names if one in keys}
        columns.inks.clear()
    elif any(place == spare.get(role) for role in SCANNED for place, *_ in columns.inks.values()):
        for role in SCANNED:  # They are inks called Red, Green and Blue.
            del spare[role]
    grey = spare.get("grey", spare.get("lightness"))
    if grey is not None and not columns.says_what_was_printed:
        columns.inks[inks[0] if len(inks) == 1 else "Black"] = [grey]


def _other_ink(name: str, inks: Sequence[str], channels: Sequence[str]) -> str | None:
    """The ink of a CGATS field such as `CMYK_C` or `6CLR_5`. It need not be one of the profile's."""
    if match := _NUMBERED.fullmatch(name.upper()):
        return channels[int(match[3]) - 1] if 0 < int(match[3]) <= len(channels) else name
    match = re.fullmatch(r"([A-Za-z]{4,})_([A-Za-z])", name)
    if match and {*"CMY", match[2]} <= set(match[1]) <= set(ARGYLL_LETTERS):
        return find_ink(ARGYLL_LETTERS[match[2]], inks) or ARGYLL_LETTERS[match[2]]
    if match := re.fullmatch(r"(?:cmyk?|k|gr[ae]y)?([cmyk])|(cyan|magenta|yellow|black)", key(name)):
        return match[2].title() if match[2] else _INK_LETTERS[match[1].upper()]
    return None
