"""The lock around the PDF libraries. No two threads may be in one at once, even with different documents."""

import os
import threading

LOCK = threading.RLock()

if hasattr(os, "register_at_fork"):
    # A child that was forked while another thread held the lock would wait for it for ever.
    os.register_at_fork(before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release)
