"""Deals a job's dots out to its files, by page, panel and ink."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, BinaryIO, Self

import numpy as np

from rasterflow.errors import OutputError, ProfileError, UsageError
from rasterflow.kernels.workers import SERIAL, Workers
from rasterflow.profile.format_rules import output_conflicts
from rasterflow.profile.formats import FORMATS
from rasterflow.strips import Dots
from rasterflow.writers.base import Encoder, Setup
from rasterflow.writers.delivery.destinations import Destination, Part, destination_for
from rasterflow.writers.delivery.files import StagedFile
from rasterflow.writers.delivery.names import file_labels
from rasterflow.writers.delivery.streams import Stream
from rasterflow.writers.job import JobInfo
from rasterflow.writers.registry import encoder_for

if TYPE_CHECKING:
    from rasterflow.profile.device import DeviceProfile


def open_writer(
    profile: "DeviceProfile",
    output: str | os.PathLike[str] | BinaryIO,
    *,
    job: JobInfo | None = None,
    workers: Workers = SERIAL,
) -> "Writer":
    """A writer of the profile's format. `output` is a name pattern, `-` or a binary file.

    What the format or the output cannot hold is refused here. Nothing is written before the first dots.
    """
    job, table, inks = job or JobInfo(), profile.output, tuple(profile.inks)
    levels = max(map(profile.levels_of, inks))
    conflicts = output_conflicts(
        table, bits=profile.bits, inks=inks, resolution=profile.resolution, levels=levels
    )
    if problems := [f"output.{key}: {problem}" for key, problem in conflicts]:
        raise ProfileError("\n".join(problems))
    destination = destination_for(output, job)
    by_name = (
        table.layout is None and destination.holds("ink") and "separate" in FORMATS[table.format].layouts
    )
    setup = Setup(
        output=table,
        inks=inks,
        bits=profile.bits,
        resolution=profile.resolution,
        layout="separate" if by_name else table.arrangement,
        media=profile.media,
        job=job,
        page_count=job.page_count,
        workers=workers,
    )
    return Writer(destination, setup)


def estimate_size(profile: "DeviceProfile", width: int, height: int) -> int:
    """The bytes of one page's dots before compression, without headers."""
    output, inks = profile.output, len(profile.inks)
    bits = 8 if output.format == "pam" else profile.bits
    alignment = output.raw.row_alignment if output.format == "raw" else 1
    runs, samples = (1, width * inks) if output.arrangement == "composite" else (inks, width)
    return height * runs * -(-samples * bits // (8 * alignment)) * alignment


@dataclass
class _Open:
    """A file that is being written."""

    part: Part
    encoder: Encoder
    in_job: bool = False
    in_page: bool = False


class Writer:
    """A context manager. Leaving it ends the job and puts its files in place; an exception aborts it.

    An aborted job leaves no file, and ends a stream so that the printer is ready for the next.
    """

    def __init__(self, destination: Destination, setup: Setup) -> None:
        self.files: list[Path] = []
        """The files that the job made, once it has ended."""
        self._destination, self._setup = destination, setup
        self._encoder = encoder_for(setup.output.format)
        self._by_ink = setup.layout == "separate" and len(setup.inks) > 1
        self._by_page = not destination.single and (
            destination.holds("page") or not self._encoder.holds_pages(setup.output)
        )
        self._open: dict[tuple[int, int], _Open] = {}
        self._routes: list[tuple[_Open, slice, slice]] = []
        self._pages = self._width = self._rows_left = 0
        self._refuse_impossible()

    def _refuse_impossible(self) -> None:
        name, job, kind = self._destination.name, self._setup.job, self._setup.output.format
        if self._destination.single and self._by_ink:
            remedy = "--format pam" if kind == "pbm" else "--set output.layout=composite"
            raise UsageError(f"{name} cannot take a {kind} file for each ink; give a file name, or {remedy}")
        if self._destination.single and job.panels:
            raise UsageError(f"{name} cannot take a file for each panel; give a file name with {{panel}}")
        if job.panels and kind == "cups" and self._setup.output.cups.area == "imageable":
            raise UsageError("a panel has no margins to leave out; add --set output.cups.area=page")

    def start_page(self, number: int, width: int, height: int) -> None:
        """Accept or refuse a page. It is not begun before its first dots, so a failure feeds no blank."""
        setup, panels = self._setup, self._setup.job.panels
        self._pages += 1
        self._width, self._rows_left = width, height
        cuts = panels.columns(width, setup.resolution[0]) if panels else [slice(0, width)]
        labels = file_labels(setup.labels)
        planes = [slice(ink, ink + 1) for ink in range(len(labels))] if self._by_ink else [slice(0, None)]
        for panel, columns in enumerate(cuts, 1):
            for inks in planes:
                key = (panel, inks.start)
                if key not in self._open:
                    label = labels[inks.start] if len(labels[inks]) == 1 else "composite"
                    self._open[key] = self._open_file(Part(number, panel, label), inks)
                self._open[key].encoder.set_size(columns.stop - columns.start, height)
                self._routes.append((self._open[key], inks, columns))

    def _differences(self) -> list[str]:
        job = self._setup.job
        several_pages = self._by_page and max(self._pages, job.page_count or 0) > 1
        differ = {"page": several_pages, "panel": job.panels is not None, "ink": self._by_ink}
        return [key for key, differs in differ.items() if differs]

    def _open_file(self, part: Part, inks: slice) -> _Open:
        setup = self._setup
        pages = 1 if self._by_page else None if setup.job.panels else setup.page_count
        sink = self._destination.open(part, self._differences())
        return _Open(part, self._encoder(sink, replace(setup, inks=setup.inks[inks], page_count=pages)))

    def write(self, dots: Dots) -> None:
        """Take the next rows of the page."""
        inks, rows, width = dots.shape
        if (inks, width) != (len(self._setup.inks), self._width) or rows > self._rows_left:
            raise OutputError(f"cannot write {self._destination.name}: {dots.shape} dots do not fit the page")
        self._rows_left -= rows

        def send(route: tuple[_Open, slice, slice]) -> None:
            file, planes, columns = route
            file.encoder.write(np.ascontiguousarray(dots[planes, :, columns]))

        if rows:
            self._begin_page()
            self._setup.workers.map(send, self._routes)

    def _begin_page(self) -> None:
        for file, _, _ in self._routes:
            if not file.in_job:
                file.in_job = True
                file.encoder.start_job()
            if not file.in_page:
                file.in_page = True
                file.encoder.start_page()

    def end_page(self) -> None:
        if self._rows_left:
            raise OutputError(f"cannot write {self._destination.name}: the page lacks {self._rows_left} rows")
        for file, _, _ in self._routes:
            file.encoder.end_page()
            file.in_page = False
        self._routes = []
        if self._by_page:
            self._close_files()

    def _close_files(self) -> None:
        for file in self._open.values():
            file.encoder.end_job()
            file.in_job = False
            file.encoder.sink.close()
            if isinstance(file.encoder.sink, StagedFile) and (text := file.encoder.description()):
                beside = self._destination.open(file.part._replace(suffix=".json"), self._differences())
                beside.write(text.encode())
                beside.close()
        self._open = {}

    def cancel(self) -> None:
        """Make a `write` fail that waits for a reader who takes nothing. Any thread may call this."""
        self._destination.cancel()

    def _abort(self) -> None:
        try:
            self.cancel()
            for file in self._open.values():
                if file.in_job and isinstance(file.encoder.sink, Stream):
                    with suppress(OutputError):
                        file.encoder.abort(file.in_page)
                file.encoder.release()
        finally:
            self._destination.discard()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if kind is not None:
            self._abort()
            return
        try:
            if self._routes:
                self.end_page()
            self._close_files()
            self.files = self._destination.publish()
        except BaseException:
            self._abort()
            raise
