"""Spot channels that have no ink, and the names that an ink answers to."""

import struct

import numpy as np
import pytest

from rasterflow.color import icc, spots
from rasterflow.page import SpotColor
from rasterflow.pipeline.contone import plan
from tests.layout.pages import CMYK, device, noise, page_of, printed, whole
from tests.sources.files import psd, resource
from tests.sources.reading import read_one

RED = {"Pantone 185 C": {"cmyk": [0, 90, 75, 10]}}


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_spots_lie_over_the_process_inks_like_filters(dtype):
    planes, top = noise(6, 9, 40, dtype), np.iinfo(dtype).max
    planes[4:, 0], planes[4, 1], planes[:, 2] = 0, top, top
    blue = SpotColor("cmyk", (1, 0.5, 0, 0))
    page = page_of(planes, "cmyk", spots=("PANTONE 185-C", "Blue"), spot_colors=(blue, blue))
    found = printed(page, device(spots=RED))
    clear = 1 - planes[:4] / top
    for tint, solid in zip(planes[4:] / top, ([0, 0.9, 0.75, 0.1], blue.values), strict=True):
        clear *= 1 - tint * np.reshape(solid, (4, 1, 1))
    assert np.abs(found - (1 - clear) * top).max() <= (1.01 if dtype == np.uint8 else 3)
    assert np.array_equal(found[:, 0], planes[:4, 0]) and (found[:, 2] == top).all()


@pytest.mark.parametrize(
    ("space", "paper", "inks", "expected"),
    [
        ("grey", [255], CMYK, [0, 230, 191, 26]),
        ("rgb", [255] * 3, CMYK, [0, 230, 191, 26]),
        ("device", [], CMYK, [0, 230, 191, 26]),
        ("cmyk", [0] * 4, CMYK[:3], [26, 232, 198]),
        ("grey", [255], ["Black"], [166]),
    ],
)
def test_a_solid_on_any_page_and_device(space, paper, inks, expected):
    planes = np.array([*paper, 255], np.uint8).reshape(-1, 1, 1)
    found = printed(page_of(planes, space, spots=("PANTONE 185 C",)), device(inks, spots=RED))
    assert found.ravel().tolist() == pytest.approx(expected, abs=1)


def test_lab_is_matched_through_the_icc_profile():
    planes = np.array([0, 0, 0, 0, 255], np.uint8).reshape(-1, 1, 1)
    inks = printed(page_of(planes, "cmyk", spots=("Sea",)), device(spots={"Sea": {"lab": [45, -20, -25]}}))
    assert np.linalg.norm(icc.to_lab(inks.reshape(1, 4) / 255, icc.generic_cmyk()) - [45, -20, -25]) < 2


def test_each_spot_has_a_fate():
    names = ("CutContour", "Foil", "PANTONE 185 C", "white", "Nameless colour")
    inks = {**{ink: {} for ink in CMYK}, "White": {"channel": "Spot1"}, "Orange": {}}
    planes = noise(9, 3, 5)
    planes[6] = 0
    contone = plan(page_of(planes, "cmyk", spots=names), device(inks, spots=RED | {"Foil": {"print": False}}))
    fates = [spot.fate for spot in contone.separation.spots]
    assert fates == ["omitted", "omitted", "process", "ink", "omitted"]
    assert np.array_equal(whole(contone), [*planes[:4], planes[7], 0 * planes[0]])
    assert len(contone.warnings) == 1 and any("cut or crease" in note for note in contone.notes)


def test_an_ink_that_nothing_feeds_is_noted():
    contone = plan(
        page_of(noise(5, 3, 5), "cmyk", spots=("Green",)), device([*CMYK, "Orange", "Green", "Violet"])
    )
    assert [note for note in contone.notes if "feeds Orange, Violet," in note]


def test_the_usual_names_of_cut_lines():
    usual = "CutContour, PerfCutContour, Thru-cut, Kiss Cut, Die, Dieline, Crease, die_cut, CUTCONTOUR 2"
    assert all(map(spots.is_cut_line, usual.split(", ")))
    assert not any(map(spots.is_cut_line, ["Diesel Blue", "Cute Pink", "Contour", "White", ""]))


@pytest.mark.parametrize(
    ("stored", "color"),
    [
        ((2, 0, 65535, 65535, 65535), ("cmyk", (1, 0, 0, 0))),
        ((0, 65535, 0, 0, 0), ("rgb", (1, 0, 0))),
        ((1, 0, 65535, 65535, 0), ("rgb", (1, 0, 0))),
        ((7, 5000, 65536 - 2000, 1000, 0), ("lab", (50, -20, 10))),
        ((3000, 1, 2, 3, 4), ("lab", (60, 0, 0))),
    ],
)
def test_photoshop_gives_names_and_colours_despite_a_padding_byte(stored, color):
    displays = b"".join(struct.pack(">6H2B", *each, 0, 2, 0) for each in (stored, (3000, 0, 0, 0, 0)))
    resources = resource(1006, b"\x06Silver\x05White\x00") + resource(1007, displays)
    resources += resource(1053, struct.pack(">2I", 7, 8))
    resources += resource(1067, struct.pack(">2HI5H", 1, 1, 7, 7, 6000, 0, 0, 0))
    page, _ = read_one(psd(np.zeros((2, 2, 6), np.uint8), 4, resources=resources))
    assert (page.spots, page.spot_colors) == (("Silver", "White"), (color, None))
