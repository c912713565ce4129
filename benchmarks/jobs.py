"""Whole jobs, from file to file."""

import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import rasterflow
from benchmarks import pages
from benchmarks.measure import RASTERFLOW, Table, best_of, render_command, run
from rasterflow.kernels.workers import available_cores
from rasterflow.strips import Array

_GHOSTSCRIPT_SETTINGS = (
    (),
    (f"-dNumRenderingThreads={available_cores()}",),
    (f"-dNumRenderingThreads={available_cores()}", "-sBandListStorage=memory", "-dBufferSpace=64000000"),
    ("-dMaxBitmap=2000000000",),
)

_INK_MODEL = {
    "total_ink_limit": 260,
    **{
        f"inks.{ink}.{key}": value
        for ink in ("Cyan", "Magenta", "Yellow", "Black")
        for key, value in {
            "limit": 90,
            "curve": [[0, 0], [50, 38], [100, 100]],
            "drops": [3.5, 7, 12],
        }.items()
    },
}

# The command, leaving as soon as it has screened a strip.
_FIRST_STRIP = """
import os
from rasterflow.cli import main
from rasterflow.inks.usage import Usage
Usage.add = lambda *arguments: os._exit(0)
main()
"""


def _tidy(folder: Path) -> None:
    """Remove earlier output, so that nobody pays for replacing it."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    (folder / "out").mkdir()


def against_ghostscript(folder: Path) -> Table:
    """Whole processes on all cores. Ghostscript gets the best of several settings."""
    yield "Job, at 600 dpi", "rasterflow: s", "Ghostscript: s", "Ratio"
    for name, size, rounds in (("A4", pages.A4, 5), ("A1", pages.A1, 2)):
        source = pages.save(pages.ink(*size), folder / "page.tif")
        program = pages.postscript(pages.save(pages.ink(*size), folder / "page.raw"), size, 600)
        yield f"{name} CMYK TIFF to 2-bit plates", *_race(source, program, rounds, "-dUseFastColor")
    size = (pages.A1[0] // 4, pages.A1[1] // 4)
    source = pages.save(pages.photograph(*size), folder / "page.jpg", 150, Q=90)
    yield "A1 from a 150 dpi RGB JPEG, with ICC", *_race(source, pages.postscript(source, size, 150), 2)


def _race(source: Path, program: Path, rounds: int, *flags: str) -> tuple[str, ...]:
    folder, ours = source.parent, render_command(source)
    gs = ["gs", "-q", f"--permit-file-read={folder}/", "-r600", "-sDEVICE=tiffscaled4", *flags]
    calls = {
        more: partial(run, *gs, *more, "-o", folder / "out" / "gs.tif", program)
        for more in _GHOSTSCRIPT_SETTINGS
    }
    run(*ours)
    seconds = best_of(rounds, {("ours",): partial(run, *ours), **calls}, partial(_tidy, folder))
    mine, theirs = seconds.pop(("ours",)), min(seconds.values())
    return f"{mine:.2f}", f"{theirs:.2f}", f"{theirs / mine:.1f}x"


def threads(folder: Path) -> Table:
    """A long page, in a process that is already running."""
    yield "Long page, `texture`", "One thread: s", "Two: s", "Ratio"
    cmyk = pages.ink(pages.A1[0], 12000)
    grey = (255 - cmyk[1]).cast("uchar").copy(interpretation="b-w")
    calls: dict[str, Callable[..., object]] = {}
    for name, page, profile, levels in (("One ink", grey, "mono-1bit", 2), ("CMYK", cmyk, "cmyk-2bit", 4)):
        source, output = pages.save(page, folder / f"{profile}.tif"), folder / "out" / "page.tif"
        calls[f"{name}, file to file"] = partial(rasterflow.render, source, output, profile=profile)
        calls[f"{name}, the screen alone"] = partial(rasterflow.halftone, page.numpy(), levels=levels)
    calls["The machine's limit: two pages that share nothing"] = partial(_unrelated, grey.numpy())
    runs = {(name, count): partial(call, threads=count) for name, call in calls.items() for count in (1, 2)}
    seconds = best_of(9, runs, partial(_tidy, folder))
    for name in calls:
        one, two = seconds[name, 1], seconds[name, 2]
        yield name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}x"


def _unrelated(ink: Array, threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(rasterflow.halftone, [ink, ink]))


def stages(folder: Path) -> Table:
    """What the ink model and each writer add to a job on one thread."""
    size = (9600, 4000)
    cmyk = pages.save(pages.ink(*size), folder / "cmyk.tif")
    grey = pages.save(
        pages.photograph(9600, 1000).resize(4).crop(0, 0, *size).colourspace("b-w"), folder / "grey.tif"
    )
    colour = {
        "Uncompressed TIFF": {},
        "With `threshold` for a screen": {"screen.method": "threshold"},
        "With curves, limits, a total limit and unequal drops": _INK_MODEL,
        **{f"TIFF, {codec}": {"output.compression": codec} for codec in ("packbits", "lzw", "deflate")},
        **{f"`{name}`": {"output.format": name} for name in ("cups", "pam", "raw")},
        "`escp2`": {"output.format": "escp2", "resolution": 720},
    }
    mono = {
        "Uncompressed TIFF": {},
        "TIFF, g4": {"output.compression": "g4"},
        **{f"`{name}`": {"output.format": name} for name in ("pwg", "pbm", "pcl", "rtl", "zpl", "escpos")},
    }
    yield "Job on one thread", "Profile", "ns per sample", "x uncompressed TIFF"
    for source, profile, inks, variants in ((cmyk, "cmyk-2bit", 4, colour), (grey, "mono-1bit", 1, mono)):
        job = partial(rasterflow.render, source, folder / "out" / "page", profile=profile, threads=1)
        calls = {
            name: partial(job, overrides=keys, input_dpi=keys.get("resolution"))
            for name, keys in variants.items()
        }
        seconds = best_of(6, calls, partial(_tidy, folder))
        for name, taken in seconds.items():
            each = 1e9 * taken / size[0] / size[1] / inks
            yield name, f"`{profile}`", f"{each:.2f}", f"{taken / seconds['Uncompressed TIFF']:.2f}"


def start_up(folder: Path) -> Table:
    source = pages.save(pages.ink(*pages.A4), folder / "page.tif")
    job, cache = render_command(source), {"NUMBA_CACHE_DIR": str(folder / "cache")}
    yield "Whole process", "s"
    yield "The first job ever, A4 CMYK", f"{best_of(1, {0: partial(run, *job, environment=cache)})[0]:.1f}"
    calls = {
        "`rasterflow --help`": partial(run, *RASTERFLOW, "--help"),
        "`rasterflow profile check cmyk-2bit`": partial(run, *RASTERFLOW, "profile", "check", "cmyk-2bit"),
        "Later jobs, until the first strip is screened": partial(
            run, sys.executable, "-c", _FIRST_STRIP, *job[len(RASTERFLOW) :], environment=cache
        ),
        "Python importing numba, for scale": partial(
            run, sys.executable, "-c", "import numba, os; os._exit(0)"
        ),
    }
    for name, seconds in best_of(7, calls, partial(_tidy, folder)).items():
        yield name, f"{seconds:.2f}"
