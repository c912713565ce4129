"""Ghostscript as a child process, which keeps CMYK values and overprint."""

import os
import re
import shutil
import subprocess
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple, cast

from rasterflow.sources import netpbm
from rasterflow.sources.base import Unreadable, one_line
from rasterflow.sources.options import Limits
from rasterflow.sources.page import Page, Space
from rasterflow.sources.pdf.survey import Survey
from rasterflow.sources.source import Source, Stream, spooling, widen_pipe
from rasterflow.strips import Strips

_OPTIONS = (
    *("-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-dPDFSTOPONERROR", "-sstdout=%stderr", "-sOutputFile=-"),
    *("-dUseCropBox", "-dFIXEDMEDIA", "-dPrinted", "-dTextAlphaBits=1", "-dGraphicsAlphaBits=1"),
)
# On a CMYK page, RGB text and lines skip the ICC profile, which would make their black of four inks,
# and get all their grey from K. RGB pictures still go through the profile.
_RULES = "Graphic_RGB\tNone\nText_RGB\tNone\n"
_GREY_FROM_K = "{} setblackgeneration {} setundercolorremoval"
_COMPLAINT = re.compile(r"Output may be incorrect|Page drawing error|Corrupt JPEG")


def find() -> str | None:
    """The path of Ghostscript's command, if it is installed."""
    found = next(filter(None, map(shutil.which, ("gs", "gswin64c", "gswin32c"))), None)
    return found and str(Path(found).absolute())


class _Run(NamedTuple):
    """A process that draws one page after another with the same arguments."""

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
        self._program, self._source, self._selected = program, source, set(selected)
        self._folder: Path | None = None
        self._run: _Run | None = None
        self._closed = False
        self._lock = threading.RLock()

    def space(self, survey: Survey) -> Space:
        """A page with no inks of its own stays RGB, so that the device's own ICC profile separates it."""
        return "rgb" if survey.rgb and not survey.cmyk else "cmyk"

    def remarks(self, survey: Survey, longest_side: int) -> tuple[list[str], list[str]]:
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
        run = self._run_for(page, survey)
        following, run.pages[:] = run.pages[1:], []  # a run that stops inside a page is of no further use
        try:
            drawn, _ = next(netpbm.images(run.output, Limits(page.width, page.height)), (None, None))
            if drawn is None or (drawn.width, drawn.height, drawn.space) != (
                page.width,
                page.height,
                page.space,
            ):
                raise Unreadable("it did not draw the page")
            if complaint := _COMPLAINT.search(self._log()):  # a page is interpreted before its first row
                raise Unreadable(complaint[0])
            yield from drawn.read(rows)
        except Unreadable as error:
            raise self._failure(run, error) from error
        run.pages[:] = following

    def close(self) -> None:
        """Stop the process and remove its folder. A thread that is waiting for rows gets an error."""
        with self._lock:
            self._closed = True
            self._stop()
            if self._folder is not None:
                shutil.rmtree(self._folder, ignore_errors=True)

    def _run_for(self, page: Page, survey: Survey) -> _Run:
        """The process whose next page is `page`. Starting one takes as long as drawing a simple page."""
        assert page.resolution is not None
        arguments = [f"-g{page.width}x{page.height}", "-r{:.6f}x{:.6f}".format(*page.resolution)]
        arguments.append("-sDEVICE=ppmraw" if page.space == "rgb" else "-sDEVICE=pamcmyk32")
        if survey.icc_cmyk:
            arguments.append("-dOverrideICC")  # tagged CMYK then keeps its numbers too
        if page.space == "cmyk" and survey.rgb:
            arguments += ["--permit-file-read=rules", "-sSourceObjectICC=rules", "-c", _GREY_FROM_K]
        with self._lock:
            if self._closed:
                raise Unreadable("it was closed before the page was read")
            run = self._run
            if run is None or run.arguments != arguments or run.pages[:1] != [page.number]:
                self._stop()
                run = self._run = self._start(arguments, page.number)
            return run

    def _start(self, arguments: list[str], first: int) -> _Run:
        last = first
        while last + 1 in self._selected:
            last += 1
        folder = self._prepare_folder()
        # GS_OPTIONS could switch -dSAFER off.
        environment = {name: value for name, value in os.environ.items() if name != "GS_OPTIONS"}
        environment.update(TMPDIR=str(folder), TEMP=str(folder))
        command = [self._program, *_OPTIONS, f"-dFirstPage={first}", f"-dLastPage={last}", *arguments]
        try:
            with (folder / "log").open("wb") as log:
                process = subprocess.Popen(
                    [*command, "-f", "input.pdf"],
                    bufsize=0,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.PIPE,
                    stderr=log,
                    cwd=folder,
                    env=environment,
                )
        except OSError as error:
            raise Unreadable(
                f"Ghostscript does not start ({error.strerror}); mend it, or use --pdf-renderer pdfium"
            ) from error
        output = cast(IO[bytes], process.stdout)
        widen_pipe(output)
        return _Run(process, Stream(output), arguments, list(range(first, last + 1)))

    def _prepare_folder(self) -> Path:
        if self._folder is None:
            with spooling():
                self._folder = Path(tempfile.mkdtemp(prefix="rasterflow-"))
                (self._folder / "rules").write_text(_RULES, newline="\n")
                link = self._folder / "input.pdf"
                if self._source.path is not None:
                    with suppress(OSError):  # Windows may not allow links
                        link.symlink_to(self._source.path.resolve())
                if not link.is_symlink():
                    file = self._source.file()
                    with link.open("xb") as copy:
                        copy.writelines(file.blocks(0, file.size))
        return self._folder

    def _stop(self) -> None:
        if self._run is not None:
            process, self._run = self._run.process, None
            with process:
                process.kill()

    def _log(self) -> str:
        with suppress(OSError), (self._prepare_folder() / "log").open(errors="replace") as log:
            return log.read(1 << 20)
        return ""

    def _failure(self, run: _Run, error: Unreadable) -> Unreadable:
        with suppress(subprocess.TimeoutExpired):
            run.process.wait(0.5)
        status = run.process.returncode
        said = one_line(self._log().partition("Operand stack")[0].replace("*", ""))
        if status is not None and status < 0:
            cause = f"it was killed by signal {-status}"
        else:
            cause = said or (f"it exited with status {status}" if status else str(error).partition(";")[0])
        with self._lock:
            self._stop()
        return Unreadable(f"Ghostscript failed ({cause}); export the PDF again, or try --pdf-renderer pdfium")
