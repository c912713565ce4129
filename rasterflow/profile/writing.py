"""Profiles as TOML text."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel
from tomlkit.items import Table

from rasterflow.profile.bundled import bundled_profiles
from rasterflow.profile.device import VERSION, DeviceProfile
from rasterflow.profile.keys import NAMED, Data


def resolved(profile: DeviceProfile) -> Data:
    """The keys of a file that needs no other and loads as `profile`.

    The screen's options are all there; the other tables list what differs from the default.
    """
    data = profile.model_dump(exclude_none=True)
    brief = profile.model_dump(exclude_none=True, exclude_defaults=True)
    data["inks"] = {name: ink.model_dump(exclude_defaults=True) for name, ink in profile.inks.items()}
    data["output"] = {"format": profile.output.format, **brief.get("output", {})}
    return {
        key: value for key, value in (data | {"media": brief.get("media")}).items() if value or key == "name"
    }


def to_toml(data: Mapping[str, Any], *, comment: str = "") -> str:
    """`data` as a profile file, under the lines of `comment`. Values may be models; None is left out."""
    document = tomlkit.document()
    for line in comment.splitlines():
        document.add(tomlkit.comment("".join(letter if letter.isprintable() else " " for letter in line)))
    _fill(document, {"version": VERSION, **data})
    return tomlkit.dumps(document)


def literal(value: object) -> str:
    """One value as TOML."""
    return str(tomlkit.item(_plain(value)).as_string())


def reference_to(profile: str | os.PathLike[str], child: Path) -> str:
    """What `extends` must say in the file `child` to name `profile`, a bundled name or a path."""
    if os.fspath(profile) in bundled_profiles():
        return os.fspath(profile)
    parent = Path(profile).expanduser().resolve()
    try:
        name = Path(os.path.relpath(parent, child.resolve().parent)).as_posix()
    except ValueError:  # on another drive
        return parent.as_posix()
    return f"./{name}" if name in bundled_profiles() else name


def _fill(table: tomlkit.TOMLDocument | Table, data: Mapping[str, Any]) -> None:
    values = {key: _plain(value) for key, value in data.items() if value is not None}
    for key, value in sorted(values.items(), key=lambda item: isinstance(item[1], Mapping)):
        if isinstance(value, Mapping):
            inner = tomlkit.table(is_super_table=key in NAMED and isinstance(table, tomlkit.TOMLDocument))
            _fill(inner, value)
            table.add(key, inner)
        else:
            item = tomlkit.item(value)
            table.add(key, item.multiline(len(item.as_string()) > 90) if isinstance(value, list) else item)


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(exclude_none=True)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else float(value)
    return value.as_posix() if isinstance(value, Path) else value
