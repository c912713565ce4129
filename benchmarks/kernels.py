"""The screens alone, through `rasterflow.halftone` on one thread."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import dithering
import numpy as np
from PIL import Image

import rasterflow
from benchmarks import pages
from benchmarks.measure import Table, best_of, run

METHODS = (
    "floyd-steinberg", "texture", "shiau-fan", "jarvis", "two-pass", "iterative",
    "visual", "adaptive-visual", "omni", "blue-noise", "clustered",
)  # fmt: skip


def against_pillow(folder: Path) -> Table:
    """Half an A4 page at 600 dpi. Every figure includes making the array of the result."""
    cmyk = pages.ink(pages.A4[0], pages.A4[1] // 2).numpy()
    grey = np.ascontiguousarray(cmyk[..., 1])
    picture = Image.fromarray(grey)
    picture.save(folder / "page.pgm")
    calls: dict[tuple[str, int], Callable[[], object]] = {
        ('Pillow `convert("1")`', 1): partial(picture.convert, "1"),
        ("PyPI `dithering`", 1): partial(dithering.dither, grey),
        ("PyPI `dithering`", 4): partial(dithering.dither, cmyk, levels=4, preserve_alpha=False),
        ("netpbm `pgmtopbm -fs`, as a process", 1): partial(run, "pgmtopbm", "-fs", folder / "page.pgm"),
        ("A plain copy of the memory", 1): grey.copy,
        ("A plain copy of the memory", 4): cmyk.copy,
    }
    for method in METHODS:
        calls[f"`{method}`", 1] = partial(rasterflow.halftone, grey, method)
        calls[f"`{method}`", 4] = partial(rasterflow.halftone, cmyk, method, levels=4)
    calls["`floyd-steinberg`, serpentine", 1] = partial(
        rasterflow.halftone, grey, "floyd-steinberg", serpentine=True
    )
    each = {
        (name, inks): 1e9 * seconds / grey.size / inks for (name, inks), seconds in best_of(7, calls).items()
    }
    pillow = next(iter(each.values()))
    yield "Per sample", "One ink, 2 levels: ns", "x Pillow", "CMYK, 4 levels: ns", "x Pillow"
    for name in dict.fromkeys(name for name, _ in each):
        times = (each.get((name, inks)) for inks in (1, 4))
        yield (
            name,
            *(cell for ns in times for cell in ((f"{ns:.2f}", f"{pillow / ns:.3g}") if ns else ("", ""))),
        )
