"""Running `cupsfilter` on a document.

A roll's queue takes documents as they are. This hands one back to CUPS, for a size or its options.
"""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from rasterflow.cups.ticket import Ticket
from rasterflow.errors import InputError, UsageError

_NEUTRAL = {
    "number-up": ("1",),
    "page-set": ("all",),
    "page-border": ("none",),
    "outputorder": ("normal",),
    "orientation-requested": ("3", "7", "0"),
    "page-label": ("",),
    "position": ("center",),
    "scaling": (),
    "natural-scaling": ("100",),
    "ppi": (),
}
"""Options that CUPS applies to the pages, and the values that ask nothing of it."""
_SWITCHES = ("landscape", "mirror", "booklet")


def needs_cups(ticket: Ticket, sets: bool) -> bool:
    """Whether the job asks for something that only CUPS's own filters do.

    `sets` says that there are several copies of several pages, which a printer would not collate.
    """
    options = ticket.options
    grey = ticket.ppd.value("ColorDevice") == "True" and (
        ticket.choice("ColorModel") == "Gray" or options.get("print-color-mode") == "monochrome"
    )
    asked = (name in options and options[name].lower() not in same for name, same in _NEUTRAL.items())
    collated = ticket.is_on("collate") or "-collated" in options.get("multiple-document-handling", "")
    by_printer = ticket.ppd.value("cupsManualCopies") == "False"
    return grey or (sets and collated and by_printer) or any(asked) or any(map(ticket.is_on, _SWITCHES))


@contextmanager
def drawn_by_cups(document: Path, ticket: Ticket, copies: int) -> Iterator[IO[bytes]]:
    """The document as CUPS Raster. Leaving this raises an error if a filter failed."""
    program = shutil.which("cupsfilter", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
    if program is None:
        raise UsageError("this job's size or options need cupsfilter, which is not installed; install it")
    options = f"{ticket.text} copies={copies} page-logging=off"
    command = [
        program,
        "-p",
        ticket.ppd.name,
        "-m",
        "application/vnd.cups-raster",
        "-n",
        str(copies),
        "-o",
        options,
        str(document),
    ]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, bufsize=0
        ) as child,
    ):
        assert child.stdout is not None
        try:
            yield child.stdout
        except InputError:
            child.stdout.close()
            _check(child, log)
            raise
        except BaseException:
            child.terminate()
            raise
        _check(child, log)


def _check(child: "subprocess.Popen[bytes]", log: IO[bytes]) -> None:
    if child.wait():
        log.seek(0)
        lines = log.read().decode(errors="replace").splitlines()
        causes = [
            line.partition(":")[2].strip() for line in lines if line.startswith(("ERROR", "cupsfilter"))
        ]
        raise InputError(f"CUPS could not draw the document ({'; '.join(causes[:2]) or 'no reason given'})")
