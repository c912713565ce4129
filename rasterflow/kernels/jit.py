"""How kernels are compiled: without the GIL, and cached on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from rasterflow.forking import wait_also_for
from rasterflow.kernels import cache
from rasterflow.kernels.inlining import PartCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

wait_also_for(global_compiler_lock)  # It is held while a kernel is loaded, too.


def kernel(function: Function) -> Function:
    """Compile `function` on its first call with each set of argument types."""
    return _cached(function, numba.njit(function, **_SETTINGS))


def bare_kernel(function: Function) -> Function:
    """A `kernel` that makes no array, and so does not count references to those that it passes around."""
    return _cached(function, numba.njit(function, _nrt=False, **_SETTINGS))


def inline(function: Function) -> Function:
    """Compile `function` into the kernels that call it. To Python it stays a plain function."""
    return cast(
        Function, register_jitable(forceinline=True, pipeline_class=PartCompiler, **_SETTINGS)(function)
    )


def _cached(function: Function, dispatcher: Any) -> Function:
    dispatcher._cache = cache.KernelCache(function)
    return cast(Function, dispatcher)


@contextmanager
def on_compile(callback: Callable[[], object]) -> Iterator[None]:
    """Call `callback`, on any thread, each time that a kernel has to be compiled."""
    cache.listeners.append(callback)
    try:
        yield
    finally:
        cache.listeners.remove(callback)


def cache_folder() -> Path | None:
    """Where compiled kernels are kept; None if no folder can be written."""
    return cache.writable_folder()
