"""What the printer languages say of the sheet: its size, sides, tray and copies."""

import io
import struct
from contextlib import suppress

import numpy as np
import pytest

from rasterflow.writers import JobInfo, open_writer
from tests.writers.jobs import CMYK, assert_pages, device, some_dots, stream
from tests.writers.libcups import read_raster
from tests.writers.pcl_reader import commands, read_pcl

A5 = {"width": 148, "length": 210}
CARD = {"width": "2in", "length": "1in"}


def values(data, name):
    return [value for command, value, _ in commands(data) if command == name]


@pytest.mark.parametrize(
    ("media", "name", "shape"),
    [(A5, "iso_a5_148x210mm", (827, 583)), (CARD, "custom_50.8x25.4mm_50.8x25.4mm", (100, 200))],
)
def test_a_pwg_page_is_the_whole_named_sheet(media, name, shape):
    profile = device(resolution=100, media=media, format="pwg", tray="manual", media_type="labels")
    dots = some_dots(profile, 150)
    (page,) = read_raster(stream(profile, dots))
    assert (page.text(1732), page.text(128), page.integers(324)) == (name, "labels", (4,))
    assert_pages(page.dots(), np.pad(dots, ((0, 0), (0, shape[0] - 40), (0, shape[1] - 150))))


@pytest.mark.parametrize(
    ("back_side", "duplex", "across", "along"),
    [
        ("normal", "long-edge", 1, 1),
        ("normal", "short-edge", 1, 1),
        ("flipped", "long-edge", 1, -1),
        ("flipped", "short-edge", -1, 1),
        ("rotated", "long-edge", -1, -1),
        ("rotated", "short-edge", 1, 1),
        ("manual-tumble", "long-edge", 1, 1),
        ("manual-tumble", "short-edge", -1, -1),
        ("rotated", "none", 1, 1),
    ],
)
def test_a_back_is_turned_as_the_device_needs(back_side, duplex, across, along):
    keys = {"resolution": 100, "media": CARD, "duplex": duplex, "back_side": back_side}
    dots = some_dots(device(), 150)
    whole = np.pad(dots, ((0, 0), (0, 60), (0, 50)))
    expected = [whole, whole[:, ::along, ::across], whole]
    pages = read_raster(stream(device(format="pwg", **keys), dots, dots, dots))
    assert_pages([page.dots() for page in pages], expected)
    assert [struct.unpack_from("=2i", page.header, 456) for page in pages] == [
        (1, 1),
        (across, along),
        (1, 1),
    ]
    assert {page.integers(272) + page.integers(368) for page in pages} == {
        (duplex != "none", duplex == "short-edge")
    }
    pcl = read_pcl(stream(device(format="pcl", **keys), whole, whole, whole))
    assert_pages([page.dots for page in pcl], expected)


@pytest.mark.parametrize(
    ("duplex", "mode", "right", "down"), [("long-edge", 1, 72, 144), ("short-edge", 2, -72, -144)]
)
def test_pcl_chooses_the_sheet_on_fronts_only_and_mirrors_its_registration(duplex, mode, right, down):
    profile = device(media=A5, format="pcl", duplex=duplex, tray=8, pcl={"offset": (-2.54, 5.08)})
    data = stream(profile, *[some_dots(profile)] * 3)
    assert [values(data, name) for name in ("&lS", "&lH", "&lA", "&aG")] == [
        [mode] * 2,
        [8] * 2,
        [25] * 2,
        [2],
    ]
    assert (values(data, "&lU"), values(data, "&lZ")) == ([-72, right, -72], [144, down, 144])


def test_other_paper_starts_a_new_pcl_sheet():
    a4, letter = np.zeros((1, 877, 620), np.uint8), np.zeros((1, 825, 638), np.uint8)
    data = stream(device(resolution=75, format="pcl", duplex="long-edge"), a4, letter, letter, rows=500)
    assert (values(data, "&lA"), values(data, "&aG")) == ([26, 2], [2])


@pytest.mark.parametrize(
    ("pages", "duplex", "asked", "sent"),
    [(1, None, [3], 1), (2, "long-edge", [3], 2), (2, None, [], 6), (3, "long-edge", [], 9)],
)
def test_pcl_makes_the_copies_of_one_sheet_itself(pages, duplex, asked, sent):
    profile = device(format="pcl", duplex=duplex)
    data = stream(profile, *[some_dots(profile)] * pages, page_count=pages, copies=3)
    assert (values(data, "&lX"), len(read_pcl(data))) == (asked, sent)
    assert len(values(data, "&aG")) == (0 if duplex is None else sent // pages)


def test_each_copy_of_an_odd_raster_job_starts_on_a_front():
    profile = device(format="pwg", duplex="long-edge", back_side="rotated")
    dots = some_dots(profile)
    pages = read_raster(stream(profile, dots, page_count=1, copies=2))
    assert_pages([page.dots() for page in pages], [dots, 0 * dots, dots])


@pytest.mark.parametrize(("by_driver", "counts"), [(True, [3]), (False, [1, 1, 1])])
def test_a_cups_driver_is_asked_for_copies_only_if_it_makes_them(by_driver, counts):
    profile = device(format="cups", cups={"makes_copies": by_driver})
    pages = read_raster(stream(profile, some_dots(profile), page_count=1, copies=3))
    assert [page.integers(340)[0] for page in pages] == counts


@pytest.mark.parametrize(("kind", "ending"), [("zpl", b"^XZ\n"), ("pcl", b"\x1b&l1X\x1b*rC\f")])
def test_a_broken_page_comes_out_once(kind, ending):
    profile, file = device(format=kind), io.BytesIO()
    with suppress(KeyError), open_writer(profile, file, job=JobInfo(page_count=1, copies=50)) as writer:
        writer.start_page(1, 203, 80)
        writer.write(some_dots(profile))
        raise KeyError
    assert ending in file.getvalue()
    assert b"^PQ" not in file.getvalue()


def test_a_label_states_its_medium_and_finish():
    profile = device(resolution=200, media=CARD, format="zpl", zpl={"finish": "cut", "tracking": "gap"})
    data = stream(profile, some_dots(profile), copies=4)
    assert data.startswith(b"^XA^MNY^MMC^PW400^LL200")
    assert data.endswith(b"^FS\n^PQ4^XZ\n")


def test_escp2_and_rtl_state_the_medium_and_start_at_its_printable_corner():
    media = CARD | {"unprintable": "0.1in"}
    dots = some_dots(device(), 400, 200)
    data = stream(device(resolution=360, media=media, format="escp2"), dots)
    assert (
        b"\x1b(c\x08\0" + struct.pack("<2I", 36, 324) + b"\x1b(S\x08\0" + struct.pack("<2I", 720, 360) in data
    )
    data = stream(device(resolution=300, media=media, format="rtl"), dots)
    assert b";PS813," in data
    assert_pages([page.dots for page in read_pcl(data)], [dots[:, 30:, 30:]])


def test_a_byte_for_each_dot():
    profile = device(
        CMYK, 2, format="cups", layout="composite", drop_codes=[0, 3, 1, 2], cups={"sample_bits": 8}
    )
    dots = some_dots(profile)
    (page,) = read_raster(stream(profile, dots))
    assert_pages(page.dots(), np.array([0, 255, 85, 170])[dots])
    profile = device(format="pwg", pwg={"type": "sgray_8"})
    (page,) = read_raster(stream(profile, dots[:1] & 1))
    assert (page.space, page.integers(384, 2)) == (18, (8, 8))
    assert_pages(page.dots(), 255 - 255 * (dots[:1] & 1))
