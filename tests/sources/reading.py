"""Reading whole pages, and the pixels that tests put in files."""

import io

import numpy as np
import pytest

from rasterflow.errors import InputError
from rasterflow.sources import open_document
from rasterflow.sources.options import ReadOptions


def noise(*shape, dtype=np.uint8, below=None, seed=0):
    """Random samples with a flat band and repeated rows, so that every kind of run occurs."""
    pixels = np.random.default_rng(seed).integers(0, below or np.iinfo(dtype).max + 1, shape, dtype)
    pixels[:, 3 : shape[1] // 2] = pixels[:, 2:3] if shape[1] > 2 else 0
    pixels[4:7] = pixels[3:4] if shape[0] > 3 else 0
    return pixels


def read_all(source, *, rows=7, resolution=(72, 72), **options):
    """Each page with its pixels as (rows, width, channels), having checked what every strip promises."""
    found = []
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    with open_document(source, ReadOptions(**options), resolution=resolution) as document:
        for page in document.pages():
            strips = list(page.read(rows))
            for strip in strips:
                assert strip.flags.c_contiguous and strip.size
                assert strip.dtype == (np.uint8 if page.bits <= 8 else np.uint16)
            pixels = np.concatenate(strips, axis=1).transpose(1, 2, 0)
            assert pixels.shape == (page.height, page.width, page.channels)
            found.append((page, pixels))
    return found


def read_one(source, **options):
    (only,) = read_all(source, **options)
    return only


def refusal(source, **options) -> str:
    """The one-line message with which reading fails."""
    with pytest.raises(InputError) as failure:
        read_all(source, **options)
    assert "\n" not in str(failure.value)
    return str(failure.value)


def same(found, expected, within=0):
    expected = np.atleast_3d(expected)
    assert found.shape == expected.shape
    assert np.abs(found.astype(float) - expected).max() <= within


class Trickle(io.RawIOBase):
    """A pipe that gives a few bytes at a time and cannot seek."""

    def __init__(self, data: bytes, step: int = 3):
        self._data, self._step = io.BytesIO(data), step

    def readinto(self, buffer):
        return self._data.readinto(memoryview(buffer)[: self._step])
