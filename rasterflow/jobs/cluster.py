"""The workers of a Dask cluster. They must see every file under the same path as this machine does."""

import functools
import logging
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Self

from rasterflow.errors import RasterflowError, UsageError
from rasterflow.jobs.local import Worker
from rasterflow.jobs.tasks import Failure, Item, Result

CONNECT_SECONDS = 10

_KILLED = Failure("each worker that tried it died; the file may be damaged, or memory short")
_children = threading.local()


def _in_a_child(work: Callable[[Item], Result], item: Item) -> Result | Failure:
    """Run on a Dask worker: each of its threads hands its jobs to a process of its own.

    Dask blames a worker's death on every job that was queued there, so no job may be able to cause one.
    """
    if not hasattr(_children, "worker"):
        _children.worker = Worker()
    result: Result | Failure = _children.worker.call(work, item)
    return result


class ClusterPool:
    """A pool on a Dask cluster. The scheduler gives the job of a worker that dies to another."""

    def __init__(self, address: str, on_warning: Callable[[str], object] = lambda warning: None) -> None:
        try:
            import distributed
        except ImportError as error:
            raise UsageError("--scheduler needs Dask; install rasterflow with its [cluster] extra") from error
        for name in ("distributed", "distributed.client"):  # They log a traceback for what `map` reports.
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address = address
        try:
            self._client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RasterflowError(
                f"cannot reach a Dask scheduler at {address} ({error}); start one with 'dask scheduler'"
            ) from error
        if not self._client.nthreads():
            on_warning(f"the scheduler at {address} has no worker yet; waiting for one")

    def map(
        self, work: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[tuple[int, Result | Failure]]:
        # Dask would look inside a bare tuple or dataclass for tasks of its own.
        calls = {index: functools.partial(_in_a_child, work, item) for index, item in enumerate(items)}
        suspects = []
        for index, result in self._run(calls):
            if result is _KILLED:
                suspects.append(index)
            else:
                yield index, result
        for index in suspects:  # A job can still bring its machine down. Alone, it is blamed for no other.
            yield from self._run({index: calls[index]})

    def _run(self, calls: Mapping[int, Callable[[], Result]]) -> Iterator[tuple[int, Result | Failure]]:
        from distributed import KilledWorker, as_completed

        futures = {self._client.submit(call, pure=False): index for index, call in calls.items()}
        for future in as_completed(futures, loop=self._client.loop):
            try:
                result = future.result()
            except KilledWorker:
                result = _KILLED
            except Exception as error:
                cause = str(error).partition("\n")[0]
                result = Failure(f"the cluster at {self._address} could not run it ({cause}); see its logs")
            yield futures[future], result

    def threads_each(self, jobs: int) -> int:
        """One, as Dask runs a job on each thread of each worker."""
        return 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()
