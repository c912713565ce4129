"""Changing keys in the text of a TOML file, and nothing else."""

import re
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array, InlineTable

from rasterflow.errors import UsageError
from rasterflow.profile.keys import leaves
from rasterflow.profile.writing import literal

Changes = dict[tuple[str, ...], Any]
"""The new value of each key, or None to remove it."""

_LONGEST_LINE = 90
_AFTER_NUMBER = re.compile(r"^[^#\n]*=\s*[-\d.]+[ \t]*(#.*)", re.MULTILINE)
_BEFORE_HEADER = re.compile(r"^[^#\s].*\n(?=\[.*\]$)", re.MULTILINE)
"""A line that a table's header follows at once. If it is a new one, a blank line goes between."""


def edited(text: str, changes: Changes) -> str:
    """`text` with those changes alone. They are read back, as TOML can spell a table in many ways."""
    for inline in (False, True):  # Among dotted keys, a new table must be inline.
        with suppress(TOMLKitError, ValueError):
            document = tomlkit.parse(text)
            for key, value in changes.items():
                _put(document, key, value, inline=inline)
            result = tomlkit.dumps(document)
            result = _BEFORE_HEADER.sub(lambda line: line[0] + "\n" * (line[0] not in text), result)
            if _values(result) == _values(text, changes):
                return _with_lost_comments(result, text)
    raise UsageError(
        "the profile's tables are written in a way that cannot be edited safely; give each ink a table of "
        "its own, as in [inks.Cyan], or choose another name for the new profile"
    )


def _put(table: MutableMapping[str, Any], key: tuple[str, ...], value: object, *, inline: bool) -> None:
    name, *rest = key
    inline = inline or isinstance(table, InlineTable)
    if rest:
        if name in table:
            _put(table[name], tuple(rest), value, inline=inline)
        elif value is not None:
            inner = tomlkit.inline_table() if inline else tomlkit.table()
            _put(inner, tuple(rest), value, inline=inline)
            table[name] = inner
    elif isinstance(value, Mapping):
        table[name] = tomlkit.inline_table()
        table[name].update({inner: tomlkit.value(literal(item)) for inner, item in value.items()})
    elif value is not None:
        item = tomlkit.value(literal(value))
        if isinstance(item, Array) and not isinstance(table, InlineTable):
            item.multiline(len(item.as_string()) > _LONGEST_LINE)
        table[name] = item
    elif name in table:
        del table[name]


def _with_lost_comments(result: str, text: str) -> str:
    """`result`, ending with any comment of `text` that went with a number that was removed."""
    lost = [comment for comment in _AFTER_NUMBER.findall(text) if comment not in result]
    return "\n".join([result.rstrip("\n"), *lost, ""]) if lost else result


def _values(text: str, changes: Changes | None = None) -> dict[tuple[Any, ...], Any]:
    """Each value in `text`, as it should be after any `changes`."""
    values = dict(leaves(tomllib.loads(text)))
    for key, value in (changes or {}).items():
        values = {other: old for other, old in values.items() if other[: len(key)] != key}
        if isinstance(value, Mapping):
            values |= {(*key, inner): _plain(item) for inner, item in value.items()}
        elif value is not None:
            values[key] = _plain(value)
    return values


def _plain(value: object) -> Any:
    return tomllib.loads(f"value = {literal(value)}")["value"]
