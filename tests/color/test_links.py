"""Device links as `color.icc`, and the conversions between inks and Lab."""

import struct
import subprocess

import numpy as np
import pytest

import rasterflow
from rasterflow.color import conversion, icc
from rasterflow.errors import ProfileError
from rasterflow.kernels.workers import SERIAL
from rasterflow.page import Page
from rasterflow.profile.color import Color
from rasterflow.remarks import Remarks
from tests.color.profiles import GENERIC, SRGB, little_cms, measured

RANDOM = np.random.default_rng(0).integers(0, 256, (4, 1, 200), np.uint8)


@pytest.fixture
def link(tmp_path):
    """A device link that is the affine function `convert` of (count, channels) colours."""

    def write(source, output, convert):
        inputs = len(source)
        nodes = convert(np.indices([2] * inputs).reshape(inputs, -1).T.astype(float))
        identity = np.array([0, 65535], ">u2").tobytes()
        table = b"mft2" + struct.pack(">4x4B", inputs, nodes.shape[1], 2, 0)
        table += (np.eye(3) * 65536).astype(">i4").tobytes() + b"\0\2\0\2" + identity * inputs
        table += np.rint(nodes * 65535).astype(">u2").tobytes() + identity * nodes.shape[1]
        spaces = (space.ljust(4).encode() for space in (source, output))
        header = struct.pack(">I4xI4s4s4s12x4s88x", 144 + len(table), 0x02100000, b"link", *spaces, b"acsp")
        tags = struct.pack(">I4sII", 1, b"A2B0", 144, len(table))
        (tmp_path / "link.icc").write_bytes(header + tags + table)
        return tmp_path / "link.icc"

    return write


def converted(planes, space, inks=4, embedded=None, **color):
    page = Page(number=1, width=planes.shape[2], height=1, space=space, read=None, icc=embedded)
    remarks = Remarks()
    chosen = conversion.choose(page, Color(**color), inks, remarks)
    return (chosen.convert(planes, SERIAL) if chosen.convert else planes).astype(float), remarks


def rgb_to_cmyk(rgb):
    return np.hstack([0.8 * (1 - rgb), 0.5 * (1 - rgb.mean(axis=1, keepdims=True))])


def test_rgb_goes_through_a_link_as_it_is(link):
    file = link("RGB", "CMYK", rgb_to_cmyk)
    inks, remarks = converted(RANDOM[:3], "rgb", embedded=SRGB, icc=file)
    assert inks[:, 0] == pytest.approx(255 * rgb_to_cmyk(RANDOM[:3, 0].T / 255).T, abs=1)
    assert "takes the place of the embedded" in remarks.notes[0]
    assert (converted(RANDOM, "cmyk", icc=file)[0] == RANDOM).all()


def test_lab_reaches_an_rgb_link_as_srgb(link):
    grey = np.array([137, 128, 128], np.uint8).reshape(3, 1, 1)  # L* 53.7 is sRGB 128
    inks, _ = converted(grey, "lab", icc=link("RGB", "CMYK", rgb_to_cmyk))
    assert inks.ravel() == pytest.approx([102, 102, 102, 64], abs=1.5)


def test_a_cmyk_link_takes_cmyk_and_what_rgb_separates_into(link):
    file = link("CMYK", "CMYK", lambda cmyk: cmyk[:, ::-1] / 2)
    assert converted(RANDOM, "cmyk", icc=file)[0] == pytest.approx(RANDOM[::-1] / 2, abs=1)
    plain, _ = converted(RANDOM[:3], "rgb")
    assert converted(RANDOM[:3], "rgb", icc=file)[0] == pytest.approx(plain[::-1] / 2, abs=1)


def test_a_link_to_grey_gives_light_not_ink(link):
    file = link("RGB", "GRAY", lambda rgb: rgb[:, 1:2])
    assert converted(RANDOM[:3], "rgb", 1, icc=file)[0] == pytest.approx(255.0 - RANDOM[1:2], abs=1)


def test_a_link_by_argyll_gives_what_argyll_says(tool, tmp_path):
    (tmp_path / "press.icc").write_bytes(GENERIC)
    run = {"cwd": tmp_path, "check": True, "capture_output": True, "text": True}
    subprocess.run([tool("collink"), "-qm", "-s", "-ip", "-op", "press.icc", "press.icc", "link.icc"], **run)
    lines = "".join(f"{' '.join(map(str, color))}\n" for color in RANDOM[:, 0].T / 255)
    theirs = subprocess.run([tool("xicclu"), "-v0", "link.icc"], input=lines, **run).stdout.split()
    ours, _ = converted(RANDOM, "cmyk", icc=tmp_path / "link.icc")
    assert np.abs(ours[:, 0].T - 255 * np.array(theirs, float).reshape(-1, 4)).mean() < 1


@pytest.mark.parametrize(
    ("profile", "settings", "message"),
    [
        ("mono-1bit", ["color.icc={}"], "from RGB to CMYK; give one from RGB or CMYK to GRAY"),
        ("cmyk-1bit", ["color.icc={}", "color.convert_cmyk=true"], "takes only RGB"),
        ("cmyk-1bit", ["color.cmyk_source={}"], "is a device link"),
    ],
)
def test_a_link_that_cannot_serve_is_refused(link, profile, settings, message):
    file = link("RGB", "CMYK", rgb_to_cmyk)
    with pytest.raises(ProfileError, match=message):
        rasterflow.load_profile(profile, [setting.format(file) for setting in settings])


def test_a_link_that_is_cut_short_is_refused(link):
    file = link("RGB", "CMYK", rgb_to_cmyk)
    file.write_bytes(file.read_bytes()[:170])
    with pytest.raises(ProfileError, match="damaged"):
        converted(RANDOM[:3], "rgb", icc=file)


@pytest.mark.parametrize("kept", [[0, 1, 2, 3], [0, 1, 2], [3]])
def test_inks_to_lab_is_what_little_cms_predicts(link, kept):
    planes = RANDOM * np.isin(np.arange(4), kept)[:, None, None]
    for color in (Color(), Color(icc=link("RGB", "CMYK", rgb_to_cmyk))):
        lab = icc.inks_to_lab(RANDOM[kept, 0].T / 255, color)
        assert lab == pytest.approx(measured(planes)[:, 0].T, abs=0.7)


def test_lab_to_inks_is_what_little_cms_gives():
    rgb = RANDOM[:3] // 2 + 100  # clear of the shadows, which go to K alone
    inks = conversion.lab_to_inks(icc.to_lab(rgb[:, 0].T / 255, icc.srgb()), Color(), 4)
    assert pytest.approx(little_cms(rgb, SRGB, GENERIC, ("RGB", "CMYK"))[:, 0], abs=1.5) == 255 * inks.T
