"""Small pages, and the real command in a process of its own."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import tifffile

COMMAND = [sys.executable, "-m", "rasterflow"]
INKS = ("Cyan", "Magenta", "Yellow", "Black")
TIMEOUT = 180
"""Only a hang takes this long, even on a busy machine with no kernel cached."""


def noise(rows=150, width=131, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (rows, width, 4), np.uint8)


def write_cmyk(path: Path, *pages, dpi=600) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tifffile.TiffWriter(path) as tiff:
        for page in pages or [noise()]:
            tiff.write(page, photometric="separated", resolution=(dpi, dpi), metadata=None)
    return path


def pgm(rows=256, width=512) -> bytes:
    ramp = np.resize(np.arange(251, dtype=np.uint8), (rows, width))
    return b"P5 %d %d 255\n" % (width, rows) + ramp.tobytes()


def plates(files):
    """The levels in some one-ink TIFF files, as (rows, width, inks)."""
    return np.dstack([tifffile.imread(file) for file in files]).astype(np.uint8)


def contents(folder: Path, *, hidden=True) -> dict[str, bytes]:
    """Every file under `folder`."""
    files = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*") if file.is_file()}
    return {name: file.read_bytes() for name, file in files.items() if hidden or not name.startswith(".")}


def wait_until(condition: Callable[[], object]):
    deadline = time.monotonic() + TIMEOUT
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return result


def run(*arguments, before=(), **options) -> subprocess.CompletedProcess:
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([*before, *COMMAND, *map(str, arguments)], timeout=TIMEOUT, check=False, **options)


@contextmanager
def running(*arguments, program=COMMAND, **options) -> Iterator[subprocess.Popen]:
    """A process that is gone when the block ends."""
    options = {"stderr": subprocess.PIPE, "stdout": subprocess.DEVNULL, "bufsize": 0, **options}
    with subprocess.Popen([*program, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            with suppress(OSError):
                process.kill()


def complaint(stderr: bytes | str) -> str:
    """The error message, which must be one or two lines and no traceback."""
    text = stderr if isinstance(stderr, str) else stderr.decode()
    lines = [line for line in text.splitlines() if not line.startswith(("Compiling", "warning: "))]
    assert 1 <= len(lines) <= 2 and lines[0].startswith("error: "), text
    assert "unexpected" not in lines[0], text
    return "\n".join(lines)
