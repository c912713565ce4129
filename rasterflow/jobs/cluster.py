"""The workers of a Dask cluster. They must see every file under the same path as this machine does."""

import functools
import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Self

from rasterflow.errors import RasterflowError, UsageError
from rasterflow.jobs.tasks import Failure, Item, Result, attempt

CONNECT_SECONDS = 10


class ClusterPool:
    """The scheduler gives the job of a worker that dies to another."""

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
        from distributed import KilledWorker, as_completed

        # Dask would look inside a bare tuple or dataclass for tasks of its own.
        calls = [functools.partial(attempt, work, item) for item in items]
        futures = {self._client.submit(call, pure=False): index for index, call in enumerate(calls)}
        for future in as_completed(futures, loop=self._client.loop):
            try:
                result = future.result()
            except KilledWorker:
                result = Failure("each worker that tried it died; the file may be damaged, or memory short")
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
