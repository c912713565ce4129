"""Timing calls and processes."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TypeAlias, TypeVar

from llvmlite import binding

from rasterflow.kernels.workers import available_cores

Key = TypeVar("Key")
Table: TypeAlias = Iterator[tuple[str, ...]]
"""A heading, then rows."""

RASTERFLOW = [sys.executable, "-m", "rasterflow"]

# A child's peak memory starts from its parent's, so a small process stands between.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def machine() -> str:
    processor = os.environ.get("NUMBA_CPU_NAME") or binding.get_host_cpu_name()
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{available_cores()} cores, kernels for {processor}, {system}"


def best_of(
    rounds: int, calls: Mapping[Key, Callable[[], object]], between: Callable[[], object] = int
) -> dict[Key, float]:
    """The least seconds of each call. They take turns, so that a slow spell of the machine hits all alike."""
    best = dict.fromkeys(calls, float("inf"))
    for _ in range(rounds):
        for key, call in calls.items():
            between()
            started = time.perf_counter()
            call()
            best[key] = min(best[key], time.perf_counter() - started)
    return best


def run(*command: object, environment: Mapping[str, str] | None = None) -> None:
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, check=False, env={**os.environ, **(environment or {})})
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed: {done.stderr.decode(errors='replace')}")


def render_command(source: Path, *options: object, profile: object = "cmyk-2bit") -> list[str]:
    """A render into the folder `out` beside `source`."""
    words = ["render", source, "-p", profile, "-o", source.parent / "out" / "page", "--quiet", *options]
    return [*RASTERFLOW, *map(str, words)]


def peak_megabytes(command: list[str]) -> float:
    return int(subprocess.check_output([sys.executable, "-c", _PEAK, *command])) / 1e6
