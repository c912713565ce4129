"""Runs the stages of a page side by side, each a little ahead of the next."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Any, Self, TypeVar

Item = TypeVar("Item")

GRACE = 2.0
"""Seconds that a stage gets to stop. One that is blocked, as on a stalled pipe, is left behind."""

_END: Any = object()


class _Stopped(BaseException):
    """Unwinds a stage whose work is no longer wanted."""


class Relay:
    """A set of threads in which a failure in one, or leaving the `with` block, stops them all.

    The last stage is the caller. It waits only here, never on the input, so Ctrl-C reaches it at once.
    If it can block elsewhere, `on_failure` must release it.
    """

    def __init__(self, *, threaded: bool, on_failure: Callable[[], object] = lambda: None) -> None:
        self._threaded = threaded
        self._on_failure = on_failure
        self._threads: list[threading.Thread] = []
        self._change = threading.Condition()
        self._failure: BaseException | None = None

    def ahead(self, items: Iterator[Item], name: str) -> Iterator[Item]:
        """The same items, made on a thread of their own. One item waits while the next is made."""
        if not self._threaded:
            return items
        ready: deque[Item] = deque()
        thread = threading.Thread(target=self._make, args=(items, ready), name=name, daemon=True)
        self._threads.append(thread)
        thread.start()
        return self._take(ready)

    def _make(self, items: Iterator[Item], ready: deque[Item]) -> None:
        try:
            try:
                for item in items:
                    self._put(item, ready)
            finally:
                if isinstance(items, Generator):
                    items.close()
            self._put(_END, ready)
        except _Stopped:
            pass
        except BaseException as failure:
            self._stop(failure)
            self._on_failure()

    def _put(self, item: Item, ready: deque[Item]) -> None:
        with self._change:
            self._wait(lambda: not ready)
            ready.append(item)
            self._change.notify_all()

    def _take(self, ready: deque[Item]) -> Iterator[Item]:
        while True:
            with self._change:
                self._wait(lambda: bool(ready))
                item = ready.popleft()
                self._change.notify_all()
            if item is _END:
                return
            yield item

    def _wait(self, condition: Callable[[], bool]) -> None:
        while self._failure is None and not condition():
            self._change.wait(0.2)  # On Windows, a wait with no timeout is deaf to Ctrl-C.
        if self._failure is not None:
            raise _Stopped if threading.current_thread() in self._threads else self._failure

    def _stop(self, failure: BaseException) -> None:
        with self._change:
            if self._failure is None:
                self._failure = failure
            self._change.notify_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        first = self._failure
        self._stop(_Stopped())
        deadline = time.monotonic() + GRACE
        for thread in self._threads:
            if thread.is_alive():  # Ctrl-C may have come before it started.
                thread.join(max(0, deadline - time.monotonic()))
        if first is not None and first is not error and isinstance(error, Exception):
            raise first  # The caller's failure only followed from this one.
