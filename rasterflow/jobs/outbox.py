"""The folder that many jobs write to.

A job is rendered into a stage of its own inside the hidden folder, with `{name}` still in its file names.
Only the process that owns the run moves files into view, so a worker that is killed leaves nothing there.
"""

import errno
import os
import re
import shutil
import stat
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import rasterflow
from rasterflow.controls import without_controls
from rasterflow.errors import OutputError, UsageError
from rasterflow.jobs.tasks import Task
from rasterflow.pipeline.settings import EXTENSIONS, Settings
from rasterflow.profile.device import DeviceProfile
from rasterflow.writers.delivery.sinks import writing

NAME = "{name}"
_PLACEHOLDER = re.compile(r"\{(name|page|copy|panel|ink)\}")

Stamp = list[int]
Moves = dict[Path, Path]
"""Where each staged file is to go."""


def stamp(path: Path) -> Stamp | None:
    """A file's size, modification time and status-change time; None if it cannot be found."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def identity(path: Path) -> tuple[int, int] | None:
    """A file's device and inode numbers; None if it cannot be found."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


class Outbox:
    """The output side of a batch or hot folder. `output` is a folder, or a pattern with `{name}`."""

    def __init__(self, output: str, settings: Settings) -> None:
        if output in ("", "-"):
            raise UsageError("many jobs cannot share standard output; give a folder")
        parts = Path(output).parts
        fixed = next((index for index, part in enumerate(parts) if _PLACEHOLDER.search(part)), len(parts))
        self.folder = Path(*parts[:fixed]).resolve()
        self.pattern = Path(*parts[fixed:] or [NAME + EXTENSIONS[settings.profile.output.format]])
        if NAME not in str(self.pattern) or ".." in self.pattern.parts:
            raise UsageError(f"{output} must be a folder, or a pattern as in 'out/{NAME}-{{ink}}.tif'")
        self.hidden = self.folder / ".rasterflow"
        self.settings = settings

    def task(self, source: Path, stage: Path, profile: DeviceProfile, page: int | None = None) -> Task:
        """The render of `source`, or of one page of it, into `stage`."""
        pattern, settings = self.pattern, replace(self.settings, profile=profile)
        if page is not None:
            settings = replace(settings, read=replace(settings.read, pages=str(page)))
            if "{page}" not in str(pattern):
                pattern = pattern.with_name(f"{pattern.stem}-{{page}}{pattern.suffix}")
        return Task(source, stage / pattern, settings, rasterflow.__version__)

    def moves(self, stage: Path, files: Iterable[Path], name: str) -> Moves:
        name = safe_name(name)
        return {file: self.folder / str(file.relative_to(stage)).replace(NAME, name) for file in files}

    def in_view(self, message: str, stage: Path, name: str) -> str:
        """A worker's message, speaking of the files by the names that the user knows."""
        return message.replace(str(stage), str(self.folder)).replace(NAME, safe_name(name))


def safe_name(name: str) -> str:
    """`name` such that it hides no file, leads to no other folder, and holds no control character."""
    return without_controls(name).lstrip(".") or "_"


def new_stage(run: Path) -> Path:
    return run / uuid.uuid4().hex


def make_folder(folder: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)


def make_way(targets: Iterable[Path]) -> None:
    """Refuse any name that a file could not take, before the first file of a job has moved."""
    for target in targets:
        make_folder(target.parent)
        with writing(target), suppress(FileNotFoundError):
            if stat.S_ISDIR(target.stat().st_mode):
                raise OutputError(f"cannot write {target}: it is a folder; move it away")


def publish(moves: Moves) -> None:
    make_way(moves.values())
    for staged, target in moves.items():
        with writing(target):
            _move(staged, target)


def _move(source: Path, target: Path) -> None:
    """Rename a file or, if it is to change disks, copy it under a hidden name first."""
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        copy = target.with_name(f".rasterflow-{uuid.uuid4().hex}.part")
        try:
            shutil.copyfile(source, copy)
            flush(copy)
            with suppress(OSError):  # Not every disk keeps dates and permissions.
                shutil.copystat(source, copy)
            copy.replace(target)
        finally:
            copy.unlink(missing_ok=True)
        try:
            source.unlink()
        except OSError:
            target.unlink()  # Or each try would leave another copy.
            raise


def flush(path: Path) -> None:
    """Get a file onto the disk."""
    with writing(path), path.open("r+b") as file:
        os.fsync(file.fileno())


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
