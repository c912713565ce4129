"""The threads that share a job's kernels."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import TracebackType
from typing import Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers:
    """A pool in which the caller works too, so `map` may be nested and called from several threads.

    Items start in order. An item may therefore wait for an earlier one: that one is already running.
    The pool helps only while fewer than `threads` are `busy`, since a thread without a core holds others up.
    """

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads - 1, "rasterflow-worker") if threads > 1 else None
        self._change = threading.Condition()
        self._busy = 0

    @contextmanager
    def busy(self, count: int = 1) -> Iterator[None]:
        """Count the calling thread among those that have a core; with -1, no longer count it."""
        with self._change:
            self._busy += count
            self._change.notify_all()
        try:
            yield
        finally:
            with self._change:
                self._busy -= count
                self._change.notify_all()

    def map(
        self,
        work: Callable[[Item], Result],
        items: Iterable[Item],
        *,
        on_failure: Callable[[], object] = lambda: None,
    ) -> list[Result]:
        """Return `work(item)` for each item.

        After a failure no further item starts, and `on_failure` must release any that wait for another.
        """
        queue = list(enumerate(items))[::-1]
        if self._pool is None or len(queue) < 2:
            return [work(item) for _, item in reversed(queue)]
        results: dict[int, Result] = {}
        joined: list[int] = []

        def drain() -> None:
            try:
                while True:
                    with self._change:
                        if not queue:
                            return
                        index, item = queue.pop()
                    results[index] = work(item)
            except BaseException:
                with self._change:
                    queue.clear()
                on_failure()
                raise

        def join(number: int) -> None:
            with self._change:
                self._change.wait_for(lambda: not queue or self._busy < self.threads)
                if not queue:
                    return
                joined.append(number)
            with self.busy():
                drain()

        helpers = [self._pool.submit(join, number) for number in range(min(self.threads, len(queue)) - 1)]
        try:
            drain()
        finally:
            with self._change:
                self._change.notify_all()
            failures = [
                helper.exception()
                for number, helper in enumerate(helpers)
                if not helper.cancel() and number in joined
            ]
        for failure in failures:
            if failure is not None:
                raise failure
        return [results[index] for index in range(len(results))]

    def split(self, work: Callable[[int, int], object], rows: int, *, least: int = 16) -> None:
        """Call `work(start, stop)` on runs of at least `least` rows that together cover `rows`."""
        parts = max(1, min(self.threads, rows // least))
        self.map(lambda part: work(rows * part // parts, rows * (part + 1) // parts), range(parts))

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()


SERIAL = Workers(1)
"""Does everything on the calling thread."""
