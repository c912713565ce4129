"""Keys and values as they are typed after `--set`."""

import re
import tomllib
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from rasterflow.errors import ProfileError
from rasterflow.profile.keys import types_at
from rasterflow.profile.problems import quote

Overrides: TypeAlias = Mapping[str, Any] | Iterable[str]
"""`{"inks.Cyan.limit": 90}` or `["inks.Cyan.limit=90"]`. None, or nothing after the `=`, unsets a key."""

_PART = re.compile(r"""\s*("(?:[^"\\]|\\.)*"|'[^']*'|[^.=]*)\s*""")


def parse_overrides(overrides: Overrides, inks: Collection[str]) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each key with its value."""
    if isinstance(overrides, Mapping):
        for text, value in overrides.items():
            key, rest = split_key(str(text), inks)
            if rest or not all(key):
                raise ProfileError(f"{quote(text)} is not a profile key; write one as in inks.Cyan.limit")
            yield key, value
        return
    for text in [overrides] if isinstance(overrides, str) else overrides:
        key, rest = split_key(str(text), inks)
        if not rest.startswith("=") or not all(key):
            raise ProfileError(f"--set {quote(text)}: write KEY=VALUE, as in inks.Cyan.limit=90")
        yield key, _value(rest[1:].strip(), types_at(key))


def split_key(text: str, inks: Collection[str]) -> tuple[tuple[str, ...], str]:
    """The dotted key that `text` starts with, and the rest. The name of one of `inks` needs no quotes."""
    parts: list[str] = []
    while True:
        known = [name for name in inks if parts == ["inks"] and re.match(rf"{re.escape(name)}([.=]|$)", text)]
        if known:
            part = max(known, key=len)
            text = text[len(part) :]
        else:
            match = _PART.match(text)
            assert match, "the pattern also matches nothing"
            part, text = str(_value(match[1].strip(), {str}) or ""), text[match.end() :]
        parts.append(part)
        if not text.startswith("."):
            return tuple(parts), text
        text = text[1:]


def _value(text: str, types: set[type]) -> Any:
    """A TOML value, except that text needs no quotes and a list no brackets."""
    if not text:
        return None
    if types and types <= {str, Path} and text[0] not in "\"'":
        return text
    with suppress(ValueError, RecursionError):
        value = tomllib.loads(f"value = {text}")["value"]
        return [value] if tuple in types and not isinstance(value, list | dict) else value
    if tuple in types and "[" not in text and ("," in text or types == {tuple, str}):
        return [_value(item.strip(), types - {tuple}) for item in text.split(",")]
    return text
