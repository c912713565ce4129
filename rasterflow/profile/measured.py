"""The conditions that a curve was measured under: recording them, and noticing when they have changed."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from rasterflow.profile.ink import Measured, lights_of
from rasterflow.profile.printer import Printer
from rasterflow.screens.options import ScreenOptions

_NO_BEARING = ("method", "seed")
"""The method is recorded by itself, and a seed moves dots without changing their tone."""

_FORMS = {
    "method": "the {} method",
    "resolution": "{0[0]:g} x {0[1]:g} dpi",
    "levels": "{} levels",
    "limit": "a limit of {:g}%",
}
_DROP_KEYS = ("drops", "overlap", "caps")


def conditions(printer: Printer, name: str) -> Measured:
    """Every setting that the tone of the ink `name` depends on."""
    ink, screen = printer.inks[name], printer.screen_of(name)
    lights = [printer.inks[light] for light in lights_of(printer.inks, name)]
    split = tuple(tuple(filter(None, (light.density, light.peak, light.fade))) for light in lights)
    return Measured(
        method=screen.method,
        resolution=printer.resolution,
        levels=printer.levels_of(name),
        limit=ink.limit,
        screen=screen_settings(screen),
        drops=ink.drops,
        overlap=ink.overlap,
        caps=ink.caps,
        split=split if ink.ramp else None,
    )


def screen_settings(screen: ScreenOptions, *, defaults: bool = True) -> dict[str, Any]:
    """The options that bear on tone, with or without those at their `defaults`.

    A file stands as the digest of its contents, so that it may move but not change.
    """
    options = screen.model_dump(exclude={*_NO_BEARING}, exclude_none=True, exclude_defaults=not defaults)
    return {key: _digest(value) if isinstance(value, Path) else value for key, value in options.items()}


def stale_curves(printer: Printer) -> Iterator[str]:
    """A warning for each group of inks whose curves are used otherwise than they were measured."""
    stale: dict[tuple[str, str], list[str]] = {}
    for name, ink in printer.inks.items():
        if ink.measured is None or (ink.curve is None and ink.dot_gain is None):
            continue
        if changes := list(_changes(ink.measured, printer, name)):
            before, after = (" and ".join(words) for words in zip(*changes, strict=True))
            stale.setdefault((before, after), []).append(name)
    for (before, after), names in stale.items():
        yield (
            f"the curve of {', '.join(names)} was measured with {before} but is used with {after}, "
            "so tones may be off; calibrate again"
        )


def _changes(then: Measured, printer: Printer, name: str) -> Iterator[tuple[str, str]]:
    """Each setting on record that differs now, in words: as it was, and as it is."""
    now = conditions(printer, name)
    for key, form in _FORMS.items():
        if getattr(then, key) not in (None, getattr(now, key)):
            yield form.format(getattr(then, key)), form.format(getattr(now, key))
    if then.split and now.split and then.split != now.split:
        yield f"light inks of {_split(then.split)}", f"light inks of {_split(now.split)}"
    if then.screen is None or now.screen is None:
        return
    yield from _differences(*({key: getattr(side, key) for key in _DROP_KEYS} for side in (then, now)))
    if then.method == now.method:
        # An option that is newer than the record had its default then.
        changed = screen_settings(printer.screen_of(name), defaults=False)
        current = {key: value for key, value in now.screen.items() if key in then.screen or key in changed}
        yield from _differences(then.screen, current)


def _differences(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key in {**then, **now}:
        if then.get(key) != now.get(key):
            yield _setting(key, then.get(key)), _setting(key, now.get(key))


def _setting(key: str, value: object) -> str:
    return f"the default {key}" if value is None else f"{key} = {_text(value)}"


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _split(lights: tuple[tuple[float, ...], ...]) -> str:
    keys = ("density", "peak", "fade")
    return "; ".join(", ".join(map(_setting, keys, light)) for light in lights)


def _digest(file: Path) -> str:
    with suppress(OSError):
        return hashlib.sha256(file.read_bytes()).hexdigest()[:12]
    return "unreadable"
