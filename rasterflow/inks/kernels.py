"""The one pass that turns channels into inks."""

from typing import NamedTuple

from rasterflow.inks.total import TotalLimit, limit_total
from rasterflow.kernels.jit import bare_kernel
from rasterflow.kernels.tone_tables import look_up
from rasterflow.strips import Array

RUN = 2048
"""Pixels at a time. They are still in the cache for the total limit."""


class Recipe(NamedTuple):
    """An ink model as arrays, each with an entry per ink."""

    feeds: Array
    """The plane that the ink prints, counted through the channels and then the coats."""
    knots: Array
    tables: Array
    total: TotalLimit


@bare_kernel
def lay_inks(recipe: Recipe, channels: Array, coats: Array, inks: Array, start: int, stop: int) -> None:
    """Fill pixels `start` to `stop` of `inks`. Every plane is flat."""
    for first in range(start, stop, RUN):
        last = min(first + RUN, stop)
        for ink in range(len(inks)):
            feed = recipe.feeds[ink]
            plane = channels[feed] if feed < len(channels) else coats[feed - len(channels)]
            look_up(plane[first:last], recipe.knots[ink], recipe.tables[ink], inks[ink, first:last])
        if recipe.total.limit:
            limit_total(recipe.total, inks, first, last)
