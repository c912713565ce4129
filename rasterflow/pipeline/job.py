"""A job: every selected page of one input, from its file to its output."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import rasterflow
from rasterflow.errors import RasterflowError
from rasterflow.inks.usage import Usage
from rasterflow.kernels.workers import Workers, available_cores
from rasterflow.layout.sheet import marked_page
from rasterflow.layout.unprintable import EdgeWatch
from rasterflow.page import Page
from rasterflow.pipeline.contone import plan
from rasterflow.pipeline.job_files import (
    Name,
    Source,
    files_behind,
    misleading_extension,
    refuse_one_name_twice,
)
from rasterflow.pipeline.proof_files import Previews
from rasterflow.pipeline.report import (
    InkReport,
    PageReport,
    Progress,
    Report,
    panels_of,
    placement_of,
    size_mm,
    total_inks,
)
from rasterflow.pipeline.screening import screen_page
from rasterflow.pipeline.settings import Settings
from rasterflow.sources import open_document
from rasterflow.sources.document import Document
from rasterflow.writers import JobInfo, Writer, open_writer
from rasterflow.writers.delivery.files import whole_file


@dataclass(kw_only=True)
class Job:
    """One render, from opening the input to publishing the files. Run it once."""

    source: Source
    output: Name | BinaryIO
    settings: Settings
    report: Name | None = None
    preview: Name | None = None
    title: str | None = None
    on_progress: Callable[[Progress], object] = lambda progress: None
    on_warning: Callable[[str], object] = lambda warning: None
    """Called as soon as the cause is known, so that a long job can be stopped."""
    _warnings: list[str] = field(default_factory=list, init=False)

    def run(self) -> Report:
        started = time.perf_counter()
        profile = self.settings.profile
        refuse_one_name_twice([self.output], self.report, self.preview)
        self._warn(*profile.warnings(), *misleading_extension(self.output, profile.output.format))
        # The report and previews are opened first, so that a bad name costs no render, and kept last.
        with _named_memory_fault(), ExitStack() as stack:
            document = open_document(
                self.source, self.settings.read, resolution=profile.resolution, device=profile
            )
            stack.enter_context(document)
            info = self._info(document)
            report_file = previews = None
            if self.report is not None:
                report_file = stack.enter_context(whole_file(self.report, protect=info.protect))
            if self.preview is not None:
                previews = stack.enter_context(Previews(self.preview, profile, info))
            workers = stack.enter_context(Workers(self.settings.threads or available_cores()))
            with open_writer(profile, self.output, job=info, workers=workers) as writer:
                pages = [
                    self._render_page(document, page, place, writer, previews, workers)
                    for place, page in enumerate(document.pages(), 1)
                ]
            refuse_one_name_twice(writer.files, self.report, self.preview)
            report = Report(
                version=rasterflow.__version__,
                input=document.name,
                input_kind=document.kind,
                profile=profile.name,
                method=profile.screen.method,
                format=profile.output.format,
                resolution=profile.resolution,
                bits=profile.bits,
                pages=pages,
                inks=total_inks(pages, info.copies),
                files=writer.files,
                previews=previews.publish() if previews else [],
                warnings=self._warnings,
                seconds=round(time.perf_counter() - started, 3),
                copies=info.copies,
            )
            if report_file is not None:
                report_file.write(json.dumps(report.to_dict(), indent=2).encode() + b"\n")
        return report

    def _render_page(
        self,
        document: Document,
        page: Page,
        place: int,
        writer: Writer,
        previews: Previews | None,
        workers: Workers,
    ) -> PageReport:
        settings, profile = self.settings, self.settings.profile
        contone = plan(
            page,
            profile,
            settings.layout,
            limits=settings.read.limits,
            name=document.name,
            panels=settings.panels,
            title=self._title(document),
        )
        sheets, laid = contone.sheets, contone.geometry.imposition
        width, height = laid.width, laid.height
        watches = [EdgeWatch(page.number, sheet) for sheet in sheets]
        self._warn(*contone.warnings)
        usage, progress = Usage(profile), Progress(place, document.page_count, 0, height)
        facts: dict[str, dict[str, object]] = {}
        blank: set[int] = set()
        screened = screen_page(
            contone,
            profile,
            workers,
            rows=settings.strip_height,
            bilevel=contone.bilevel,
            facts=facts,
            blank=None if any(sheet.marks for sheet in sheets) else blank,
            on_failure=writer.cancel,
        )
        with (
            previews.page(page.number, width, height) if previews else nullcontext() as proof,
            closing(screened),
            closing(contone.imposed(screened, profile)) as strips,
        ):
            writer.start_sheets(page.number, sheets)
            self.on_progress(progress)
            for dots in strips:
                for sheet, watch in zip(sheets, watches, strict=True):  # An overlap is printed twice.
                    printed = sheet.cut(dots, progress.rows)
                    usage.add(printed, workers, blank)
                    if lost := watch.add(printed):
                        self._warn(lost)
                writer.write(dots, blank)
                if proof is not None:
                    proof.add(marked_page(dots, progress.rows, sheets), workers)
                self.on_progress(progress := progress._replace(rows=progress.rows + dots.shape[1]))
            writer.end_page()
        return PageReport(
            number=page.number,
            width=width,
            height=height,
            size_mm=size_mm(width, height, profile.resolution),
            panels=panels_of(sheets) if settings.panels else [],
            reader=page.reader,
            color_path=contone.color_path,
            notes=list(contone.notes),
            inks={ink: InkReport(**use) for ink, use in usage.summary().items()},
            screens=facts,
            placement=placement_of(contone.placement),
        )

    def _warn(self, *warnings: str) -> None:
        for warning in warnings:
            if warning not in self._warnings:
                self._warnings.append(warning)
                self.on_warning(warning)

    def _title(self, document: Document) -> str:
        return Path(document.name).name if self.title is None else self.title

    def _info(self, document: Document) -> JobInfo:
        return JobInfo(
            title=self._title(document),
            page_count=document.page_count,
            protect=(document.path,) if document.path else files_behind(self.source),
            panels=self.settings.panels,
            copies=int(self.settings.layout.copies),
        )


@contextmanager
def _named_memory_fault() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise RasterflowError("out of memory; use fewer --threads or a lower --strip-height") from error
