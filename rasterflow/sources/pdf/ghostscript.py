"""Ghostscript as a child process, which keeps CMYK values and overprint."""

import os
import re
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, NamedTuple, cast

from rasterflow.sources import netpbm
from rasterflow.sources.base import Unreadable, one_line
from rasterflow.sources.options import Limits
from rasterflow.sources.page import Page, Space
from rasterflow.sources.pdf.survey import Survey
from rasterflow.sources.source import File, Source, Stream, spooling, widen_pipe
from rasterflow.strips import Strips

_OPTIONS = (
    *("-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-dPDFSTOPONERROR", "-sstdout=%stderr", "-sOutputFile=-"),
    *("-dUseCropBox", "-dFIXEDMEDIA", "-dPrinted", "-dTextAlphaBits=1", "-dGraphicsAlphaBits=1"),
)
# On a CMYK page, RGB text and lines skip the ICC profile, which would make their black of four inks,
# and get all their grey from K. RGB pictures still go through the profile.
_RULES = "Graphic_RGB\tNone\nText_RGB\tNone\n"
_GREY_FROM_K = "{} setblackgeneration {} setundercolorremoval"
_REMEDY = "try --pdf-renderer pdfium"
_COMPLAINT = re.compile(r"Output may be incorrect|Page drawing error|Corrupt JPEG")


def find() -> str | None:
    """The path of Ghostscript's command, if it is installed."""
    found = next(filter(None, map(shutil.which, ("gs", "gswin64c", "gswin32c"))), None)
    return found and str(Path(found).absolute())


class _Refused(Unreadable):
    """Ghostscript gave up by itself."""


class _Run(NamedTuple):
    """A process that draws page after page, since starting one takes as long as drawing a simple page."""

    process: subprocess.Popen[bytes]
    output: Stream
    arguments: list[str]
    pages: list[int]
    """Those still to come."""


class Ghostscript:
    """Draws the pages of one PDF.

    It runs in a private folder on a file called `input.pdf`, as it would take a user's file name that
    starts with `-`, `@`, `|` or `%` for an option, a pipe or a device.
    """

    name = "ghostscript"

    def __init__(self, program: str, source: Source, selected: list[int]) -> None:
        self._program, self._selected = program, set(selected)
        self._pdf = source.path or source.file()
        self._folder: Path | None = None
        self._run: _Run | None = None
        self._closed = False
        self._lock = threading.RLock()

    def space(self, survey: Survey) -> Space:
        """A page with no inks of its own stays RGB, so that the device's own ICC profile separates it."""
        return "rgb" if survey.rgb and not survey.cmyk else "cmyk"

    def remarks(self, page: Page, survey: Survey) -> tuple[list[str], list[str]]:
        """The notes and the warnings for a page."""
        notes, warnings = [], []
        if survey.cmyk and survey.rgb:
            tagged = ", taking all of it as sRGB" if survey.icc_cmyk and survey.icc_rgb else ""
            notes.append(f"the page mixes RGB with CMYK: Ghostscript separates the RGB{tagged}")
        if survey.cmyk and survey.blends_in_rgb:
            warnings.append(
                "the page blends transparency in RGB, so its CMYK had to pass through RGB; "
                "export it with a CMYK blending space"
            )
        return notes, warnings

    def strips(self, page: Page, survey: Survey, rows: int) -> Strips:
        arguments = _arguments(page, survey)
        run = self._run
        if run is None or run.arguments != arguments or run.pages[:1] != [page.number]:
            last = next(number for number in count(page.number) if number + 1 not in self._selected)
            run = self._start(arguments, self._pdf, page.number, last)
        following, run.pages[:] = run.pages[1:], []  # a run that stops inside a page is of no further use
        try:
            drawn = self._next_page(run, page)
        except _Refused:
            if survey.layered:
                raise
            # Faults outside the page, which other readers pass over, are not in pdfium's copy of it.
            run, following = self._start(arguments, survey.copy, 1, 1), []
            drawn = self._next_page(run, page)
        with self._faults(run):
            yield from drawn.read(rows)
        run.pages[:] = following

    def close(self) -> None:
        """Stop the process and remove its folder. A thread that is waiting for rows gets an error."""
        with self._lock:
            self._closed = True
            self._stop()

    def _next_page(self, run: _Run, page: Page) -> Page:
        with self._faults(run):
            drawn, _ = next(netpbm.images(run.output, Limits(page.width, page.height)), (None, None))
            if drawn is None or (drawn.width, drawn.height, drawn.space) != (
                page.width,
                page.height,
                page.space,
            ):
                raise Unreadable("it did not draw the page")
            if complaint := _COMPLAINT.search(self._log()):  # a page is interpreted before its first row
                raise Unreadable(complaint[0])
        return drawn

    def _start(self, arguments: list[str], pdf: Path | File, first: int, last: int) -> _Run:
        with self._lock:
            if self._closed:
                raise Unreadable("it was closed before the page was read")
            self._stop()
            with spooling():
                self._folder = folder = Path(tempfile.mkdtemp(prefix="rasterflow-"))
                (folder / "rules").write_text(_RULES, newline="\n")
                _place(pdf, folder / "input.pdf")
            # GS_OPTIONS could switch -dSAFER off.
            environment = {name: value for name, value in os.environ.items() if name != "GS_OPTIONS"}
            environment.update(TMPDIR=str(folder), TEMP=str(folder))
            pages = [f"-dFirstPage={first}", f"-dLastPage={last}"]
            try:
                with (folder / "log").open("wb") as log:
                    process = subprocess.Popen(
                        [self._program, *_OPTIONS, *pages, *arguments, "-f", "input.pdf"],
                        bufsize=0,
                        stdin=subprocess.DEVNULL,
                        stdout=subprocess.PIPE,
                        stderr=log,
                        cwd=folder,
                        env=environment,
                    )
            except OSError as error:
                raise Unreadable(f"Ghostscript does not start ({error.strerror}); {_REMEDY}") from error
            output = cast(IO[bytes], process.stdout)
            widen_pipe(output)
            self._run = _Run(process, Stream(output), arguments, list(range(first, last + 1)))
            return self._run

    def _stop(self) -> None:
        with self._lock:
            if self._run is not None:
                with self._run.process as process:
                    process.kill()
            if self._folder is not None:
                shutil.rmtree(self._folder, ignore_errors=True)
            self._run = self._folder = None

    def _log(self) -> str:
        """The start of what the process has said."""
        if folder := self._folder:
            with suppress(OSError), (folder / "log").open(errors="replace") as log:
                return log.read(1 << 20)
        return ""

    @contextmanager
    def _faults(self, run: _Run) -> Iterator[None]:
        """Explain a fault in the process's output by what became of the process."""
        try:
            yield
        except Unreadable as error:
            with suppress(subprocess.TimeoutExpired):
                run.process.wait(0.5)
            status = run.process.returncode or 0
            said = one_line(self._log().partition("Operand stack")[0].replace("*", ""))
            self._stop()
            if status < 0:
                raise Unreadable(f"Ghostscript was killed by signal {-status}; {_REMEDY}") from error
            cause = said or (f"exit status {status}" if status else "it did not draw the whole page")
            raise _Refused(f"Ghostscript failed ({cause}); export the PDF again, or {_REMEDY}") from error


def _arguments(page: Page, survey: Survey) -> list[str]:
    assert page.resolution is not None
    arguments = [f"-g{page.width}x{page.height}", "-r{:.6f}x{:.6f}".format(*page.resolution)]
    arguments.append("-sDEVICE=ppmraw" if page.space == "rgb" else "-sDEVICE=pamcmyk32")
    if survey.icc_cmyk:
        arguments.append("-dOverrideICC")  # tagged CMYK then keeps its numbers too
    if page.space == "cmyk" and survey.rgb:
        arguments += ["--permit-file-read=rules", "-sSourceObjectICC=rules", "-c", _GREY_FROM_K]
    return arguments


def _place(pdf: Path | File, name: Path) -> None:
    if isinstance(pdf, File):
        with name.open("xb") as copy:
            copy.writelines(pdf.blocks(0, pdf.size))
        return
    try:
        name.symlink_to(pdf.resolve())
    except OSError:  # Windows may not allow links
        shutil.copyfile(pdf, name)
