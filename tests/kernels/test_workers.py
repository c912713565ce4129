import threading
import time
from functools import partial

import pytest

from rasterflow.kernels.workers import Workers


def test_the_pool_stays_out_while_every_core_is_busy():
    def work(item):
        time.sleep(0.005)
        return threading.get_ident()

    with Workers(2) as workers, workers.busy(2):
        assert set(workers.map(work, range(6))) == {threading.get_ident()}
        assert not workers._pool._threads


def test_the_pool_joins_in_when_a_core_comes_free():
    helped = threading.Event()

    def work(item):
        if item:
            return helped.set()
        with workers.busy(-1):
            return helped.wait(60)

    with Workers(2) as workers, workers.busy(2):
        assert workers.map(work, range(2)) == [True, None]


def test_a_helper_that_fails_is_heard_and_gives_its_core_back():
    def work(failing, item):
        both.wait(60)
        if failing and threading.get_ident() != caller:
            raise ValueError("broken")
        return item

    both, caller = threading.Barrier(2), threading.get_ident()
    with Workers(2) as workers, workers.busy():
        with pytest.raises(ValueError, match="broken"):
            workers.map(partial(work, True), range(2))
        assert workers.map(partial(work, False), range(2)) == [0, 1]
