"""Two threads against one, in a process that is already running."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import tifffile

import rasterflow
from benchmarks import pages
from benchmarks.measure import Bench, Table, apart, best_of, tidy
from rasterflow.pipeline.runtime import tune
from rasterflow.strips import Array


def threads(bench: Bench) -> Table:
    cmyk = pages.ink(pages.A1[0], 12000)
    pages.save(cmyk, bench.folder / "cmyk-2bit.tif")
    pages.save((255 - cmyk[1]).cast("uchar").copy(interpretation="b-w"), bench.folder / "mono-1bit.tif")
    columns = [apart(one_and_two, bench.folder, environment=given) for given in bench.processors.values()]
    yield "", "One thread", "Two", *bench.processors
    for name, seconds in columns[0].items():
        gains = (f"{each[name][0] / each[name][1]:.2f}x" for each in columns)
        yield name, *(f"{taken:.2f} s" for taken in seconds), *gains


def one_and_two(place: str) -> dict[str, tuple[float, float]]:
    """The seconds of each job on one thread and on two, with memory kept as the command keeps it."""
    tune()
    folder = Path(place)
    calls: dict[str, Callable[..., object]] = {}
    for name, profile, levels in (("CMYK", "cmyk-2bit", 4), ("One ink", "mono-1bit", 2)):
        source, output = folder / f"{profile}.tif", folder / "out" / "page.tif"
        page = tifffile.imread(source)
        calls[f"{name}, file to file"] = partial(rasterflow.render, source, output, profile=profile)
        calls[f"{name}, the screen alone"] = partial(rasterflow.halftone, page, levels=levels)
    calls["The machine's limit: two pages that share nothing"] = partial(_unrelated, page)
    runs = {(name, count): partial(call, threads=count) for name, call in calls.items() for count in (1, 2)}
    seconds = best_of(4, runs, partial(_prepare, folder))
    return {name: (seconds[name, 1], seconds[name, 2]) for name in calls}


def _prepare(folder: Path) -> None:
    """A virtual machine is slow to fault in memory that it gave back, so no timed run is left to do that."""
    tidy(folder)
    np.ones(1 << 30, np.uint8)


def _unrelated(ink: Array, threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(rasterflow.halftone, [ink, ink]))
