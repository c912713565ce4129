"""Whole processes against Ghostscript, on all cores and by the clock."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from benchmarks import pages
from benchmarks.measure import Bench, Table, best_of, ratio, render_command, run
from rasterflow.kernels.workers import available_cores

_THREADS = f"-dNumRenderingThreads={available_cores()}"
_SETTINGS = (
    (),
    (_THREADS, "-sBandListStorage=memory", "-dBufferSpace=64000000"),
    (_THREADS,),
    ("-dMaxBitmap=2000000000",),
)
"""Ghostscript gets the best of the first two, or of all in a thorough run."""

_DIFFUSED = ("-r600", "-sDEVICE=tiffscaled4")


def against_ghostscript(bench: Bench) -> Table:
    folder = bench.folder
    yield "Job", "Profile", "Ghostscript's device", "Its time", "Ours", "Bytes", *bench.processors
    text, name = pages.text_pdf(folder / "text.pdf", 40), "40 A4 pages of PDF text"
    yield from _race(bench, text, text, {"pcl-laser": name}, ("-r600", "-sDEVICE=ljet4"))
    yield from _race(
        bench, text, text, {"cmyk-1bit": name}, ("-r600", "-sDEVICE=tiffsep1", "-sCompression=none")
    )

    pdf = pages.picture_pdf(pages.jpeg(folder, pages.A4, 300))
    yield from _race(
        bench, pdf, pdf, {"platesetter": "A4 photograph in PDF"}, ("-r2400", "-sDEVICE=tiffsep1")
    )
    jpeg = pages.jpeg(folder, pages.A1, 150)
    pdf = pages.picture_pdf(jpeg)
    yield from _race(bench, pdf, pdf, {"cmyk-2bit": "A1 photograph in PDF"}, _DIFFUSED)

    for name, size, profiles in (
        ("A4", pages.A4, ["cmyk-2bit"]),
        ("A1", pages.A1, ["cmyk-2bit", "cmyk-fine"]),
    ):
        source = pages.save(pages.ink(*size), folder / "page.tif")
        program = pages.postscript(pages.save(pages.ink(*size), folder / "page.raw"), size)
        jobs = dict.fromkeys(profiles, f"{name} CMYK TIFF")
        yield from _race(bench, source, program, jobs, (*_DIFFUSED, "-dUseFastColor"))


def _race(bench: Bench, source: Path, program: Path, jobs: Mapping[str, str], flags: Sequence[str]) -> Table:
    """A row for each profile of `jobs`. Ghostscript draws `program`, which holds the same as `source`."""
    out = bench.folder / "out"
    gs = ("gs", "-q", f"--permit-file-read={bench.folder}/", *flags)
    settings = _SETTINGS if bench.thorough else _SETTINGS[:2]
    calls = {more: partial(run, *gs, *more, "-o", out / "%d.prn", program) for more in settings}
    theirs, their_bytes = min(best_of(1 + bench.thorough, calls, bench.tidy).values()), _size(out)
    device = next(flag for flag in flags if "DEVICE" in flag).partition("=")[2]
    for profile, name in jobs.items():
        command = render_command(source, profile=profile)
        ours = {key: partial(run, *command, environment=given) for key, given in bench.processors.items()}
        seconds = best_of(5 if bench.thorough else 3, ours, bench.tidy).values()  # The first may compile.
        times = (f"{theirs:.1f} s", f"{next(iter(seconds)):.1f} s")
        speeds = (ratio(theirs / taken) for taken in seconds)
        yield name, f"`{profile}`", f"`{device}`", *times, ratio(_size(out) / their_bytes), *speeds


def _size(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.iterdir())
