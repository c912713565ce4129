import errno
import io
import itertools
import tempfile
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageOps

from rasterflow.errors import OutputError
from rasterflow.layout import orient
from rasterflow.layout.moves import transpose
from rasterflow.layout.orient import Turn, read_turned
from tests.layout.pages import noise, page_of, printed


def by_pillow(plane, orientation, rotate, mirror):
    image = Image.fromarray(plane)
    image.getexif()[0x0112] = orientation
    image = ImageOps.exif_transpose(image).rotate(-rotate, expand=True)
    return np.asarray(ImageOps.mirror(image) if mirror else image)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("dtype", "budget"), [(np.uint8, 1), (np.uint16, 2500), (np.uint8, 1 << 20)])
def test_every_turn_agrees_with_pillow(orientation, dtype, budget, monkeypatch):
    monkeypatch.setattr(orient, "BUDGET", budget)
    planes = noise(4, 37, 45, dtype)
    for rotate, mirror in itertools.product((0, 90, 180, 270), (False, True)):
        out = printed(page_of(planes, "cmyk", orientation=orientation), rotate=rotate, mirror=mirror)
        assert np.array_equal(out, [by_pillow(plane, orientation, rotate, mirror) for plane in planes])


@pytest.mark.parametrize("shape", [(1, 1), (7, 40), (15, 32), (16, 32), (17, 31), (65, 33), (130, 100)])
def test_transpose(shape):
    source = noise(1, *shape)[0]
    assert np.array_equal(transpose(source, np.empty(shape[::-1], np.uint8)), source.T)


@pytest.mark.parametrize("turn", [Turn(swap=True, flip_x=True), Turn(flip_y=True)])
@pytest.mark.parametrize(("width", "height"), [(200, 100_000), (100_000, 200)])
def test_a_turned_page_is_never_whole_in_memory(turn, width, height, monkeypatch):
    monkeypatch.setattr(orient, "BUDGET", 1 << 19)
    small = page_of(noise(1, 40, 40), "grey")
    list(read_turned(small, turn, 16))

    def read(rows):
        return (np.ones((1, min(rows, height - top), width), np.uint8) for top in range(0, height, rows))

    page = replace(small, width=width, height=height, read=read)
    tracemalloc.start()
    samples = sum(strip.size for strip in read_turned(page, turn, 64))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert samples == width * height and peak < samples / 4


def test_a_full_spool_is_named_and_closed(monkeypatch):
    class Full(io.BytesIO):
        def write(self, data):
            raise OSError(errno.ENOSPC, "No space left on device")

    file = Full()
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: file)
    with pytest.raises(OutputError, match=r"No space left.*TMPDIR"):
        printed(page_of(noise(1, 4, 4), "grey"), rotate=90)
    assert file.closed
