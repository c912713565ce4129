"""Locks that a fork waits for. A child that began while another thread held one would wait for ever."""

import os
import threading
from contextlib import AbstractContextManager, ExitStack

IMPORTING = threading.RLock()
"""Held while a reader is imported, since Python's own lock for that module would pass to the child."""
DRAWING = threading.RLock()
"""No two threads may be in a PDF renderer's library at once, even with different documents."""
VIPS_SETTINGS = threading.RLock()
"""Held while one of libvips's settings is changed for a moment."""

_LOCKS: list[AbstractContextManager[object]] = [IMPORTING, DRAWING, VIPS_SETTINGS]
"""A thread that holds one may take only those after it. A fork takes them in this order too."""
_held = ExitStack()


def wait_also_for(lock: AbstractContextManager[object]) -> None:
    """Add a library's lock, under which none of those here is ever taken."""
    _LOCKS.append(lock)


def _take() -> None:
    for lock in _LOCKS:  # The list may grow while this waits for an import.
        _held.enter_context(lock)


def _release() -> None:
    _held.pop_all().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_take, after_in_parent=_release, after_in_child=_release)
