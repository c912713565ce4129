"""A worker process: takes pickled calls on standard input, and answers on standard output.

When its input ends, because the parent has closed it or has died, it abandons its job and exits.
"""

import os
import pickle
import queue
import signal
import threading
from contextlib import suppress
from typing import Any, BinaryIO

from rasterflow.pipeline import runtime

COMPILING = "compiling"
"""Sent before an answer, each time that a kernel is compiled."""


def _take_over(descriptor: int, replacement: int) -> int:
    """A private copy of a standard stream, so that no decoder or renderer can disturb the exchange."""
    private = os.dup(descriptor)
    os.dup2(replacement, descriptor)
    return private


def _listen(requests: BinaryIO, calls: "queue.SimpleQueue[Any]") -> None:
    try:
        with suppress(EOFError):
            while True:
                calls.put(pickle.load(requests))
    finally:
        runtime.interrupt()


def _serve() -> None:
    requests = os.fdopen(_take_over(0, os.open(os.devnull, os.O_RDONLY)), "rb")
    answers = os.fdopen(_take_over(1, 2), "wb")

    from rasterflow.jobs.tasks import attempt
    from rasterflow.kernels.jit import on_compile

    def send(message: object) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    with on_compile(lambda: send(COMPILING)):
        while True:
            with suppress(queue.Empty):  # On Windows, a wait with no timeout cannot be interrupted.
                send(attempt(*calls.get(timeout=0.5)))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on.
    runtime.tune()
    with suppress(KeyboardInterrupt, BrokenPipeError):
        runtime.stop_on_signals()
        _serve()
    runtime.leave(0)
