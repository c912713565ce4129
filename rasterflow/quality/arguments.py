"""The arguments of a measure, checked and brought to (inks, rows, width) floats in 0..1."""

import numpy as np
from numpy.typing import ArrayLike

from rasterflow.errors import UsageError
from rasterflow.strips import Array


def planes(name: str, image: ArrayLike) -> Array:
    """`image` with its inks first, and its values as they are."""
    array = np.asarray(image)
    if array.ndim not in (2, 3) or not array.size:
        raise UsageError(f"{name} has shape {array.shape}; give (rows, width) or (rows, width, inks)")
    return np.moveaxis(np.atleast_3d(array), 2, 0)


def ink_planes(ink: ArrayLike) -> Array:
    array = planes("ink", ink)
    if array.dtype in (np.uint8, np.uint16):
        return array / np.iinfo(array.dtype).max
    if array.dtype.kind != "f" or not (array.min() >= 0 and array.max() <= 1):
        raise UsageError(f"ink is {array.dtype} up to {array.max()}; give uint8, uint16, or floats in 0..1")
    return array.astype(np.float64)


def dot_planes(dots: ArrayLike, levels: int) -> Array:
    array = planes("dots", dots)
    if levels < 2 or not (array.min() >= 0 and array.max() < levels):
        raise UsageError(
            f"dots run from {array.min()} to {array.max()}, which does not fit levels={levels}; "
            "give level numbers, and the number of levels that they were screened to"
        )
    return array.astype(np.float64) / (levels - 1)


def require_same_shape(ink: Array, dots: Array) -> None:
    if ink.shape != dots.shape:
        raise UsageError(
            f"ink has (inks, rows, width) {ink.shape} but dots has {dots.shape}; they must agree"
        )


def require_size(image: Array, least: int, remedy: str) -> None:
    rows, width = image.shape[1:]
    if min(rows, width) < least:
        raise UsageError(f"{width} x {rows} pixels is too small, the least is {least} each way; {remedy}")


def pair(ink: ArrayLike, dots: ArrayLike, levels: int) -> tuple[Array, Array]:
    """The tone that was asked for, and the tone that was printed."""
    asked, printed = ink_planes(ink), dot_planes(dots, levels)
    require_same_shape(asked, printed)
    return asked, printed
