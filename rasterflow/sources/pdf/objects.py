"""Values from a PDF's objects. One of the wrong type counts as absent, as it does in every PDF viewer."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, TypeAlias

import pikepdf
from pikepdf import Array, Dictionary, Name, Stream

from rasterflow.sources.base import Damaged, Unreadable, one_line, text

Object: TypeAlias = Any
"""An object of pikepdf's, or the number, boolean or None that it gives in place of one."""


def has_keys(value: Object) -> bool:
    return isinstance(value, Dictionary | Stream)


def at(value: Object, *keys: str) -> Object:
    """What lies at the end of a path of keys, or None."""
    for key in keys:
        value = value.get(key) if has_keys(value) else None
    return value


def listed(value: Object) -> list[Object]:
    """The items of an array, or a single value as the only item."""
    if isinstance(value, Array):
        return list(value)
    return [] if value is None else [value]


def number(value: Object, default: float) -> float:
    return float(value) if isinstance(value, int | Decimal | float) else default


def numbers(values: Object, count: int) -> tuple[float, ...] | None:
    """An array, or the operands of an operator, if it is exactly that many numbers."""
    try:
        return tuple(map(float, values)) if len(values) == count else None
    except (TypeError, ValueError, NotImplementedError):
        return None


def key(value: Object) -> str:
    """A name with its slash, as dictionaries take it. Empty text for anything else."""
    return bytes(value).decode(errors="surrogateescape") if isinstance(value, Name) else ""


def label(value: Object) -> str:
    """A name or a string, as a message shows it."""
    if isinstance(value, Name):
        return text(bytes(value)[1:])
    return one_line(value) if isinstance(value, pikepdf.String) else ""


@contextmanager
def parsing() -> Iterator[None]:
    """Turn the parser's failures into reasons."""
    try:
        yield
    except pikepdf.PasswordError as error:
        raise Unreadable("it is locked with a password; save a copy without one") from error
    except RecursionError as error:
        raise Damaged("its objects are nested without end") from error
    except (pikepdf.PdfError, pikepdf.DataDecodingError, RuntimeError, UnicodeError) as error:
        # What comes before the cause is the name of the file.
        raise Damaged(one_line(str(error).rpartition(": ")[2]).rstrip(".")) from error
