"""Devices, dots and a short way to write them."""

import io

import numpy as np

from rasterflow.kernels.workers import SERIAL
from rasterflow.profile.device import DeviceProfile
from rasterflow.writers import JobInfo, open_writer

K = ("Black",)
CMY = ("Cyan", "Magenta", "Yellow")
CMYK = (*CMY, "Black")
KCMY = ("Black", *CMY)
SIX = (*CMYK, "Orange", "Green")
WIDTHS = range(200, 208)


def device(inks=K, bits=1, *, resolution=300, media=None, **output):
    tables = {ink: {} for ink in inks}
    return DeviceProfile(resolution=resolution, bits=bits, inks=tables, media=media or {}, output=output)


def some_dots(profile, width=203, height=40):
    """Noise with blank, solid and repeated areas, and ink in every corner."""
    top = (1 << profile.bits) - 1
    shape = (len(profile.inks), height, width)
    dots = np.random.default_rng([width, height]).integers(0, top + 1, shape, np.uint8)
    dots[:, height // 8 : height // 4] = 0
    dots[:, height // 2 : height * 5 // 8] = dots[:, height // 2, None]
    dots[:, height * 3 // 4 :, : width * 3 // 4] = top
    dots[:, height // 4 : height // 3, width // 8 :] = 0
    dots[:, :: max(1, height - 1), :: max(1, width - 1)] = top
    return dots


def pages_of_every_width(profile, height=24):
    return [some_dots(profile, width, height) for width in (*WIDTHS, 1)]


def send(writer, dots, number=1, rows=7):
    writer.start_page(number, dots.shape[2], dots.shape[1])
    for top in range(0, dots.shape[1], rows):
        writer.write(dots[:, top : top + rows].copy())
    writer.end_page()


def write(profile, output, *pages, rows=7, workers=SERIAL, **job):
    """Write the pages, and return the files."""
    with open_writer(profile, output, job=JobInfo(**job), workers=workers) as writer:
        for number, dots in enumerate(pages, 1):
            send(writer, dots, number, rows)
    return writer.files


def stream(profile, *pages, **options):
    """The bytes that the pages make."""
    file = io.BytesIO()
    write(profile, file, *pages, **options)
    return file.getvalue()


def unpack(rows, bits, count, padding=0):
    """The first `count` samples along the last axis of packed bytes. The rest must be `padding`."""
    each_bit = np.unpackbits(np.asarray(rows, np.uint8), axis=-1)
    samples = each_bit.reshape(*each_bit.shape[:-1], -1, bits) @ (1 << np.arange(bits)[::-1])
    assert (samples[..., count:] == padding).all()
    return samples[..., :count]


def assert_pages(found, expected):
    assert len(found) == len(expected)
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_array_equal(one, other)
        assert np.shape(one) == np.shape(other)
