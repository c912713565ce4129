"""Pages made from arrays, and what the device gets of them."""

from dataclasses import replace

import numpy as np

from rasterflow.kernels.workers import SERIAL
from rasterflow.layout.options import LayoutOptions
from rasterflow.page import Page
from rasterflow.pipeline.contone import plan
from rasterflow.profile.device import DeviceProfile

CMYK = ("Cyan", "Magenta", "Yellow", "Black")


def device(inks=CMYK, **keys):
    inks = inks if isinstance(inks, dict) else {name: {} for name in inks}
    return DeviceProfile.model_validate({"inks": inks, **keys})


def cut(planes, rows):
    return (planes[:, top : top + rows].copy() for top in range(0, planes.shape[1], rows))


def page_of(planes, space, **fields):
    defaults = {"resolution": (600, 600), "bits": 8 * planes.itemsize, "read": lambda rows: cut(planes, rows)}
    _, height, width = planes.shape
    return Page(number=1, width=width, height=height, space=space, **defaults | fields)


def noise(planes, height, width, dtype=np.uint8):
    return np.random.default_rng(7).integers(0, np.iinfo(dtype).max + 1, (planes, height, width), dtype)


def whole(contone, rows=16, workers=SERIAL):
    strips = list(contone.strips(rows, workers))
    assert all(strip.flags.c_contiguous and strip.size for strip in strips)
    planes = np.concatenate(strips, axis=1)
    assert planes.shape == (len(contone.channels), contone.height, contone.width)
    return planes


def printed(page, profile=None, **layout):
    return whole(plan(page, profile or device(), LayoutOptions(**layout)))


def planned(size, /, media=None, *, format="tiff", panels=None, **layout):
    """The plan for an unreadable page of `size` millimetres, at ten dots to a millimetre."""
    page = replace(page_of(noise(1, 1, 1), "grey", read=None), resolution=(254, 254))
    page = replace(page, width=round(size[0] * 10), height=round(size[1] * 10))
    output = format if isinstance(format, dict) else {"format": format}
    resolution = 300 if output["format"] == "pcl" else 254
    profile = device(["Black"], resolution=resolution, media=media or {}, output=output)
    return plan(page, profile, LayoutOptions(**layout), panels=panels)
