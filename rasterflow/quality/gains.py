"""The least-squares fit of the two quantiser gains, by which `two-pass` picks its intermediate levels.

Jagmohan and others model a quantiser as a gain and added noise. The two passes together have zero phase when
their gains are equal.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rasterflow.errors import UsageError
from rasterflow.screens import masks
from rasterflow.screens.base import Plate
from rasterflow.strips import Array


class Gains(NamedTuple):
    """The gains of the fine and the coarse pass."""

    first: float
    second: float


def quantiser_gains(ink: ArrayLike, *, mask: str = "floyd-steinberg", intermediate_levels: int = 6) -> Gains:
    """Fit the gains of the published `two-pass` on an image of one ink, (rows, width)."""
    from rasterflow.halftoner import as_ink, method_options  # The other measures do without numba.

    method_options("two-pass", {"mask": mask, "intermediate_levels": intermediate_levels})
    image = as_ink(ink)
    if image.ndim != 2 or not image.size:
        raise UsageError(f"the gains are fitted on one ink, of shape (rows, width), not {image.shape}")
    tones, first = _quantise(image[::-1, ::-1], intermediate_levels, mask)
    return Gains(first, _quantise(np.ceil(65535 * tones[::-1, ::-1]).astype(np.uint16), 2, mask)[1])


def fit_intermediate_levels(images: Iterable[ArrayLike], *, mask: str = "floyd-steinberg") -> int:
    """The number of intermediate levels, from 3 to 16, at which the two gains are closest on `images`."""
    inks = list(images)
    if not inks:
        raise UsageError("the fit needs at least one image")

    def gap(levels: int) -> float:
        gains = [quantiser_gains(ink, mask=mask, intermediate_levels=levels) for ink in inks]
        return abs(sum(first - second for first, second in gains))

    return min(range(3, 17), key=gap)


def _quantise(ink: Array, levels: int, mask: str) -> tuple[Array, float]:
    """One pass's tones from 0 to 1, and the gain from its quantiser's input to them, about mid-grey."""
    from rasterflow.screens.diffusion.causal import Diffuser
    from rasterflow.screens.diffusion.quantiser import ONE

    chosen, errors = np.empty(ink.shape, np.uint8), np.empty(ink.shape, np.int16)
    diffuser = Diffuser(Plate(width=ink.shape[1], levels=levels), masks.parse(mask), None, seed=0, bound=2)
    diffuser.run(0, np.ascontiguousarray(ink), chosen, errors=errors)
    output = chosen - (levels - 1) / 2
    given = output + errors / ONE
    return chosen / (levels - 1), float((given * output).sum() / max((given * given).sum(), 1e-12))
