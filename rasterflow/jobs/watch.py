"""A hot folder.

A job counts as finished from the moment that its hand-over, a list of renames, is saved in its stage.
Until then the input stays where it is and nothing is in view, so a crash only costs the render. After
it, whoever starts next completes the renames. No job is lost, and none is delivered twice.
"""

import hashlib
import itertools
import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from rasterflow.errors import InputError, OutputError, RasterflowError, UsageError
from rasterflow.jobs.arrivals import Arrivals
from rasterflow.jobs.local import LocalPool
from rasterflow.jobs.outbox import (
    Moves,
    Outbox,
    Stamp,
    make_folder,
    make_way,
    new_stage,
    publish,
    remove,
    stamp,
)
from rasterflow.jobs.tasks import Failure, render_task
from rasterflow.pipeline.report import Report
from rasterflow.pipeline.warmup import REHEARSALS, rehearse
from rasterflow.writers.delivery.files import write_file
from rasterflow.writers.delivery.sinks import writing

POLL_SECONDS = 0.2
_HANDOVER = ".handover.json"
_LONGEST_NAME = 235
"""Bytes of a file name that leave room for a number and `.error.txt`."""


@dataclass(frozen=True)
class Outcome:
    """What became of one file."""

    source: Path
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


class HotFolder:
    """Renders each file that arrives in `inbox`, one at a time, and moves it to `done` or `failed` there."""

    def __init__(self, inbox: Path, outbox: Outbox, pool: LocalPool, *, settle: float) -> None:
        if not inbox.is_dir():
            raise InputError(f"{inbox}: no such folder; make it, or check the name")
        self._inbox, self._outbox, self._pool, self._settle = inbox.resolve(), outbox, pool, settle
        if self._inbox == outbox.folder:
            raise UsageError(
                f"{inbox} is the output folder too, so output would become input; choose another"
            )
        self._stages = outbox.hidden / f"watch-{hashlib.sha256(os.fsencode(self._inbox)).hexdigest()[:16]}"

    def watch(
        self, *, once: bool = False, on_start: Callable[[], object] = lambda: None
    ) -> Iterator[Outcome]:
        """Yield each job as it ends, for ever or, with `once`, until the folder is empty."""
        with self._only_watcher():
            for folder in (self._stages, self._inbox / "done", self._inbox / "failed"):
                make_folder(folder)
            on_start()
            for stage in list(self._stages.iterdir()):
                yield from self._hand_over(stage)
            arrivals = Arrivals(self._inbox, self._settle)
            rehearsals = [] if once else list(REHEARSALS)
            while True:
                if ready := arrivals.next_ready():
                    yield from self._take(*ready)
                elif once and not arrivals:
                    return
                elif rehearsals and not arrivals:
                    self._pool.call(rehearse, (self._outbox.settings, rehearsals.pop(0)))
                else:
                    time.sleep(POLL_SECONDS)

    @contextmanager
    def _only_watcher(self) -> Iterator[None]:
        lock = FileLock(self._inbox / ".rasterflow.lock")
        with writing(self._inbox):
            try:
                lock.acquire(blocking=False)
            except Timeout:
                raise RasterflowError(f"{self._inbox} is already being watched; stop that first") from None
        try:
            yield
        finally:
            lock.release()

    def _take(self, source: Path, arrived: Stamp) -> Iterator[Outcome]:
        stage = new_stage(self._stages)
        try:
            result = self._pool.call(render_task, self._outbox.task(source, stage))
            if stamp(source) == arrived:  # Otherwise the copy had only paused, and it is waited for again.
                self._save_handover(stage, source, arrived, result)
        finally:
            if not (stage / _HANDOVER).exists():
                remove(stage)
        yield from self._hand_over(stage)

    def _save_handover(self, stage: Path, source: Path, arrived: Stamp, result: Report | Failure) -> None:
        moves: Moves = {}
        error, warnings = None, []
        if isinstance(result, Failure):
            error = self._outbox.in_view(result.reason, stage, source.stem)
        else:
            choices = (self._outbox.moves(stage, result.files, name) for name in _numbered(source.stem))
            moves = next(choice for choice in choices if not any(map(os.path.lexists, choice.values())))
            warnings = [self._outbox.in_view(warning, stage, source.stem) for warning in result.warnings]
            try:
                make_way(moves.values())
            except OutputError as refusal:
                moves, error = {}, str(refusal)
        for staged in moves:
            _flush(staged)
        handover = {
            "source": source.name,
            "stamp": arrived,
            "moves": [[str(staged), str(target)] for staged, target in moves.items()],
            "warnings": warnings,
            "error": error,
        }
        write_file(stage / _HANDOVER, json.dumps(handover))
        _flush(stage / _HANDOVER)

    def _hand_over(self, stage: Path) -> Iterator[Outcome]:
        """Do what is left of a stage's hand-over, if it has one. Every step can be taken twice."""
        try:
            handover = json.loads((stage / _HANDOVER).read_bytes())
        except (FileNotFoundError, ValueError):
            remove(stage)
            return
        source, error = self._inbox / handover["source"], handover["error"]
        moves = {Path(staged): Path(target) for staged, target in handover["moves"]}
        publish({staged: target for staged, target in moves.items() if staged.exists()})
        if stamp(source) == handover["stamp"]:
            self._shelve(source, error)
        remove(stage)
        yield Outcome(source, list(moves.values()), handover["warnings"], error)

    def _shelve(self, source: Path, error: str | None) -> None:
        shelf = self._inbox / ("done" if error is None else "failed")
        stem, suffix = source.stem, source.suffix
        if len(os.fsencode(source.name)) > _LONGEST_NAME:
            stem, suffix = stem[:40], suffix[:10]
        places = (shelf / (name + suffix) for name in _numbered(stem))
        place = next(place for place in places if not os.path.lexists(place))
        if error is not None:
            write_file(place.with_name(f"{place.name}.error.txt"), f"{error}\n")
        publish({source: place})


def _numbered(name: str) -> Iterator[str]:
    return itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))


def _flush(path: Path) -> None:
    """Get the file onto the disk, so that the hand-over holds after a power cut too."""
    with writing(path), path.open("r+b") as file:
        os.fsync(file.fileno())
