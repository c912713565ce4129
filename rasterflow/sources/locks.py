"""Locks that a fork waits for. A child that began while another thread held one would wait for ever."""

import os
import threading

IMPORTING = threading.RLock()
"""Held while a reader is imported, since Python's own lock for that module would pass to the child."""
DRAWING = threading.RLock()
"""No two threads may be in a PDF renderer's library at once, even with different documents."""

if hasattr(os, "register_at_fork"):
    for lock in (IMPORTING, DRAWING):
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
