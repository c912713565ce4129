"""The folder that many jobs write to.

A job is rendered into a stage of its own inside the hidden folder, with `{name}` still in its file names.
Only the process that owns the run moves files into view, so a worker that is killed leaves nothing there.
"""

import re
import shutil
import stat
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import rasterflow
from rasterflow.errors import OutputError, UsageError
from rasterflow.jobs.tasks import Task
from rasterflow.pipeline.settings import EXTENSIONS, Settings
from rasterflow.writers.delivery.sinks import writing

NAME = "{name}"
_PLACEHOLDER = re.compile(r"\{(name|page|copy|panel|ink)\}")

Stamp = list[int]
Moves = dict[Path, Path]
"""Where each staged file is to go."""


def stamp(path: Path) -> Stamp | None:
    """Numbers that change whenever the file is written, even if its date is then set back."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


class Outbox:
    """`output` is a folder, or a pattern of file names that holds `{name}`."""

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

    def task(self, source: Path, stage: Path, page: int | None = None) -> Task:
        """The render of `source`, or of one page of it, into `stage`."""
        pattern, settings = self.pattern, self.settings
        if page is not None:
            settings = replace(settings, read=replace(settings.read, pages=str(page)))
            if "{page}" not in str(pattern):
                pattern = pattern.with_name(f"{pattern.stem}-{{page}}{pattern.suffix}")
        return Task(source, stage / pattern, settings, rasterflow.__version__)

    def moves(self, stage: Path, files: Iterable[Path], name: str) -> Moves:
        name = name.lstrip(".") or "_"  # It must neither hide a file nor lead to another folder.
        return {file: self.folder / str(file.relative_to(stage)).replace(NAME, name) for file in files}

    def in_view(self, message: str, stage: Path, name: str) -> str:
        """A worker's message, speaking of the files by the names that the user knows."""
        return message.replace(str(stage), str(self.folder)).replace(NAME, name)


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
            staged.replace(target)


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
