"""Finding the blank and solid parts of a page, which later stages pass over."""

import numpy as np

from rasterflow.kernels.jit import bare_kernel
from rasterflow.strips import Array, read_only

_RUN = 2048
"""Samples that are tested between two chances to stop. A photograph is given up after the first run."""


def only_value(samples: Array) -> int | None:
    """The value of a C-contiguous array of uint8 or uint16 that holds no other, or else None."""
    flat = read_only(samples).reshape(-1)
    return int(flat[0]) if _all_alike(flat) else None


@bare_kernel
def _all_alike(samples: Array) -> bool:
    first, kind = samples[0], samples.dtype.type
    for start in range(0, samples.size, _RUN):
        run, others = samples[start : start + _RUN], kind(0)
        for x in range(np.uint64(run.size)):
            others = kind(others | run[x] ^ first)
        if others:
            return False
    return True
