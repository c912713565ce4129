"""How kernels are compiled: without the GIL, and cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on its first call with each set of argument types."""
    return cast(Function, numba.njit(function, nogil=True, cache=True, error_model="numpy"))


def inline(function: Function) -> Function:
    """Compile `function` into the kernels that call it."""
    return cast(Function, numba.njit(function, nogil=True, forceinline=True, error_model="numpy"))
