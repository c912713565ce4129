"""The filter's job: contone raster in, the printer's language out."""

import sys
import tempfile
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeAlias

from rasterflow.kernels import jit
from rasterflow.kernels.workers import Workers, available_cores
from rasterflow.layout.options import LayoutOptions
from rasterflow.pipeline.contone import plan
from rasterflow.pipeline.page import screen_page
from rasterflow.profile.cups_header import FIELDS
from rasterflow.profile.device import DeviceProfile
from rasterflow.sources import open_document
from rasterflow.sources.page import Page
from rasterflow.sources.source import Stream
from rasterflow.writers import JobInfo, Writer, open_writer
from rasterflow.writers.delivery.sinks import writing

Tell: TypeAlias = Callable[[str, object], None]

_SLACK = 0.5
"""Millimetres by which CUPS, rounding to points and dots, may overshoot the medium."""


def print_job(
    profile: DeviceProfile, file: Path | None, *, user: str, title: str, copies: int, tell: Tell
) -> None:
    """Print `file`, or standard input, to standard output."""
    once = cache(tell)
    for warning in profile.warnings():
        once("WARNING", warning)
    job = JobInfo(title=title, user=user, protect=(file,) if file else ())
    with (
        jit.on_compile(partial(once, "INFO", "Compiling kernels, which later jobs will reuse")),
        Workers(available_cores()) as workers,
        closing(_pages(file, copies, profile)) as pages,
        open_writer(profile, "-", job=job, workers=workers) as writer,
    ):
        for count, page in enumerate(pages, 1):
            tell("INFO", f"Printing page {count}")
            _print_page(page, count, profile, writer, workers, tell)
            tell("PAGE", f"{count} 1")
    tell("INFO", "Ready to print")


def _pages(file: Path | None, copies: int, profile: DeviceProfile) -> Generator[Page, None, None]:
    """The pages of every copy.

    Copies are up to the first filter of a job, which is the one that is given a file. A filter before
    this one has either made them or asks for them in the page header.
    """

    def read(source: Any) -> Iterator[Page]:
        with open_document(source, resolution=profile.resolution) as document:
            yield from document.pages()

    if file is not None:
        for _ in range(copies):
            yield from read(file)
        return
    stream = _Input(open(sys.stdin.fileno(), "rb", buffering=0, closefd=False))  # noqa: SIM115
    copies = _copies_asked(stream)
    if copies == 1:
        yield from read(stream)
        return
    with writing("a temporary file"), tempfile.TemporaryFile() as spool:
        while data := stream.read(1 << 20):
            spool.write(data)
        for _ in range(copies):
            spool.seek(0)
            yield from read(spool)


class _Input(Stream):
    name = "standard input"


def _copies_asked(stream: Stream) -> int:
    place = 4 + FIELDS["NumCopies"][0]
    start = stream.peek(place + 4)
    if start.startswith(b"RaS"):
        return int.from_bytes(start[place:], "big") or 1
    return int.from_bytes(start[place:], "little") or 1 if start[1:4] == b"SaR" else 1


def _print_page(
    page: Page, count: int, profile: DeviceProfile, writer: Writer, workers: Workers, tell: Tell
) -> None:
    # A PPD holds whole dots per inch, so a raster at 203 dpi is already right for a head of 203.2.
    as_asked = page.resolution == tuple(map(round, profile.resolution))
    layout = LayoutOptions(input_dpi=profile.resolution if as_asked else None)
    roomier = {key: size + _SLACK for key in ("width", "length") if (size := getattr(profile.media, key))}
    contone = plan(
        page, profile.model_copy(update={"media": profile.media.model_copy(update=roomier)}), layout
    )
    for warning in contone.warnings:
        tell("WARNING", warning)
    strips = screen_page(contone, profile, workers, bilevel=contone.bilevel, on_failure=writer.cancel)
    with closing(strips):
        writer.start_page(count, contone.width, contone.height)
        rows = told = 0
        for dots in strips:
            writer.write(dots)
            rows += dots.shape[1]
            if (percent := 100 * rows // contone.height) >= told + 10:
                tell("ATTR", f"job-media-progress={(told := percent)}")
        writer.end_page()
