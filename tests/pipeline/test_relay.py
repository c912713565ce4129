import itertools
import threading

import pytest

from rasterflow.pipeline import relay as relay_module
from rasterflow.pipeline.relay import Relay
from tests.pipeline.support import TIMEOUT, wait_until


def test_stages_keep_order_on_threads_of_their_own():
    def tagged(items):
        for item in items:
            yield (*item, threading.get_ident())

    with Relay(threaded=True) as relay:
        first = relay.ahead(tagged((number,) for number in range(200)), "first")
        items = list(relay.ahead(tagged(first), "second"))
    assert [item[0] for item in items] == list(range(200))
    assert len({*items[0][1:], threading.get_ident()}) == 3


def test_a_stage_runs_at_most_two_items_ahead_and_is_closed():
    made, closed = [], []

    def endless():
        try:
            for number in itertools.count():
                made.append(number)
                yield number
        finally:
            closed.append(True)

    with Relay(threaded=True) as relay:
        assert next(relay.ahead(endless(), "endless")) == 0
        wait_until(lambda: len(made) >= 3)
    assert (made, closed) == ([0, 1, 2], [True])


def test_a_failure_reaches_the_caller_while_another_stage_is_blocked(monkeypatch):
    monkeypatch.setattr(relay_module, "GRACE", 0.05)
    release = threading.Event()

    def stalled():
        yield 1
        release.wait(TIMEOUT)

    def failing(items):
        yield next(items)
        raise ValueError("broken")

    with pytest.raises(ValueError, match="broken"), Relay(threaded=True) as relay:
        list(relay.ahead(failing(relay.ahead(stalled(), "stalled")), "failing"))
    assert "stalled" in [thread.name for thread in threading.enumerate()]
    release.set()


def test_ctrl_c_while_a_stage_starts(monkeypatch):
    def interrupted(thread):
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", interrupted)
    with pytest.raises(KeyboardInterrupt), Relay(threaded=True) as relay:
        relay.ahead(iter([1]), "unstarted")


def test_a_blocked_caller_is_released_and_gets_the_first_failure():
    released = threading.Event()

    with pytest.raises(ZeroDivisionError), Relay(threaded=True, on_failure=released.set) as relay:
        relay.ahead((1 / number for number in [0]), "failing")
        assert released.wait(TIMEOUT)
        raise OSError("the write was cancelled")
