import threading
import time

from rasterflow.kernels.workers import Workers


def test_the_pool_stays_out_while_every_core_is_busy():
    def work(item):
        time.sleep(0.005)
        return threading.get_ident()

    with Workers(2) as workers, workers.busy(2):
        assert set(workers.map(work, range(6))) == {threading.get_ident()}


def test_the_pool_joins_in_when_a_core_comes_free():
    helped = threading.Event()

    def work(item):
        if item:
            return helped.set()
        with workers.busy(-1):
            return helped.wait(60)

    with Workers(2) as workers, workers.busy(2):
        assert workers.map(work, range(2)) == [True, None]
