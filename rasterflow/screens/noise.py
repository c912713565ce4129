"""Noise as a function of page position, ink and seed, and of nothing else."""

from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from rasterflow.strips import Array, read_only

SIZE = 256
MIXING = -1
"""The `use` of the noise that mixes drop sizes."""
FILE = Path(__file__).with_name("blue-noise.npy")


@cache
def blue() -> Array:
    """A tile of blue noise that holds every uint16 once."""
    return read_only(np.load(FILE))


@lru_cache(maxsize=8)
def signed(gain: int = 256) -> Array:
    """The same tile as int16, centred on zero and scaled by `gain / 256`."""
    return read_only(((blue().astype(np.int32) - 32768) * gain >> 8).astype(np.int16))


def origin(ink: int, seed: int, use: int = 0) -> tuple[int, int]:
    """The row and column of the tile that lie on the page's first pixel.

    Blue noise is unrelated to itself a few pixels on, so a shift makes inks independent. `use`
    separates the several noises of one method. Their steps are arbitrary primes, far apart within a tile.
    """
    start = int(scramble(np.array([seed]))[0])
    return (start + 53 * ink + 101 * use) % SIZE, ((start >> 8) + 89 * ink + 29 * use) % SIZE


def scramble(numbers: Array) -> Array:
    """Hash integers to uint32 white noise."""
    bits = numbers.astype(np.uint32)
    for multiplier in (0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D):
        bits ^= bits >> 15
        bits *= np.uint32(multiplier)
    bits ^= bits >> 16
    return bits
