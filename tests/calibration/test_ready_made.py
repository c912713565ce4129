"""Curves from ArgyllCMS's `.cal` and Photoshop's `.acv`."""

import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import rasterflow
from rasterflow.inks.curves import interpolate, transfer

TONES = np.linspace(0, 1, 101)
STRAIGHT = [(0, 0), (255, 255)]
LIGHTER = [(0, 0), (64, 90), (128, 160), (255, 255)]
"""Photoshop's (input, output), in which 255 is paper."""


def laid(ink):
    return transfer(rasterflow.load_profile("cal.toml"), ink, TONES)


def acv(*curves, head=None):
    words = [word for curve in curves for word in (len(curve), *(v for x, y in curve for v in (y, x)))]
    return struct.pack(f">{2 + len(words)}H", *head or (4, len(curves)), *words)


def cal(fields, *columns):
    rows = "\n".join(" ".join(map(str, row)) for row in zip(TONES, *columns, strict=True))
    return f"CAL\nBEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT\nBEGIN_DATA\n{rows}\nEND_DATA".encode()


def lighter(tones):
    return 1 - CubicSpline(*zip(*LIGHTER, strict=True), bc_type="natural")(255 * (1 - tones)) / 255


def test_a_cal_by_argyll(calibrate, tool):
    subprocess.run([tool("synthcal"), "-to", "-d4", "-p", "1.2,1.4,1.6,1.8", "a"], check=True)
    calibrate("fit a.cal -p cmyk-1bit -o cal.toml")
    for ink, power in (("Cyan", 1.2), ("Magenta", 1.4), ("Yellow", 1.6), ("Black", 1.8)):
        assert laid(ink) == pytest.approx(TONES**power, abs=0.0015)
        assert len(rasterflow.load_profile("cal.toml").inks[ink].curve) < 20


def test_a_cal_goes_by_ink_and_says_what_it_leaves(calibrate):
    Path("a.cal").write_bytes(cal("CMYKc_I CMYKc_c CMYKc_K", TONES**2, 0.8 * TONES))
    warnings = calibrate("fit a.cal -p roll-inkjet -o cal.toml").stderr
    assert laid("Black") == pytest.approx(0.95 * 0.8 * TONES)
    assert interpolate(rasterflow.load_profile("cal.toml").inks["Light Cyan"].curve, 50) == pytest.approx(
        25, abs=0.1
    )
    assert "no curve for Yellow" in warnings
    assert "percentages of those inks' limits" in warnings


@pytest.mark.parametrize(
    ("profile", "data", "expected"),
    [
        ("mono-1bit", acv(LIGHTER, *[STRAIGHT] * 4), {"Black": 1}),
        ("mono-1bit", acv(STRAIGHT, LIGHTER), {"Black": 1}),
        ("cmyk-1bit", acv(STRAIGHT, STRAIGHT, LIGHTER, STRAIGHT, STRAIGHT), {"Cyan": 0, "Magenta": 1}),
        ("cmyk-1bit", acv(LIGHTER, LIGHTER, head=(1, 0b10001)), {"Yellow": 1, "Black": 2}),
    ],
)
def test_an_acv_is_photoshops_spline_in_ink(calibrate, profile, data, expected):
    Path("a.acv").write_bytes(data)
    calibrate(f"fit a.acv -p {profile} -o cal.toml")
    for ink, times in expected.items():
        assert laid(ink) == pytest.approx([TONES, lighter(TONES), lighter(lighter(TONES))][times], abs=0.0015)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.acv", acv(LIGHTER)[:-4], "not whole"),
        ("a.acv", acv(LIGHTER[::-1]), "not whole"),
        ("a.acv", b"", "not whole"),
        ("a.acv", acv([(0, 255), (255, 0)]), "does not rise"),
        ("a.cal", cal("RGB_I RGB_R", TONES), "for RGB"),
        ("a.cal", cal("K_I K_K", 255 * TONES), "from 0 to 1"),
        ("a.cal", cal("CMY_I CMY_C", TONES), "no curve for any of Black"),
        ("a.cal", b"1,2,3", "not an ArgyllCMS calibration"),
    ],
)
def test_a_fault_is_named(refused, name, data, message):
    Path(name).write_bytes(data)
    assert message in refused(f"fit {name} -p mono-1bit -o cal.toml")
    assert not Path("cal.toml").exists()
