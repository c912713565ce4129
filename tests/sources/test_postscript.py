"""EPS and PostScript."""

import struct

import numpy as np
import pytest
from pytest import approx

from tests.sources.plates import inks, plates
from tests.sources.reading import read_all, read_one, refusal

HEAD = b"%!PS-Adobe-3.0 EPSF-3.0\n"
BOX = b"%%BoundingBox: 100 200 1100 300\n"
BODY = b"100 200 500 100 rectfill\n"
PLAIN = HEAD + BOX + BODY + b"%%EOF\n"


@pytest.fixture(autouse=True)
def _ghostscript(tool):
    tool("gs")


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        PLAIN.replace(b"\n", b"\r"),
        PLAIN.replace(BODY, BODY + b"showpage\n"),
        PLAIN.replace(BOX, b"%%BoundingBox: 99 199 1101 301\n%%HiResBoundingBox: 100.0 200 1100 300\n"),
        HEAD + b"%%BoundingBox: (atend)\n" + BODY + b"%%Trailer\n" + BOX + b"%%EOF\n",
        struct.pack("<4s6IH", b"\xc5\xd0\xd3\xc6", 34, len(PLAIN), 0, 0, 30, 4, 0xFFFF) + b"II*\0" + PLAIN,
    ],
)
def test_an_eps_is_its_bounding_box(data):
    page, found = read_one(data)
    assert (page.width, page.height, page.warnings) == (1000, 100, ())
    assert np.array_equal(found[:, :, 0] == 0, np.tile(np.arange(1000) < 500, (100, 1)))


def test_postscript_keeps_its_pages_spots_and_overprint():
    white = b"[/Separation /White /DeviceCMYK {0 0 0}] setcolorspace 1 setcolor true setoverprint"
    data = b"%!PS\n<</PageSize[20 10]>> setpagedevice 0 .2 1 0 setcmykcolor 0 0 20 10 rectfill "
    data += white + b" 0 0 10 10 rectfill showpage showpage"
    assert len(read_all(data)) == 2
    found = plates(data, "auto", {"inks": inks("White")})[1]
    assert found[5, [5, 15]].ravel() == approx([0, 20, 100, 0, 100, 0, 20, 100, 0, 0], abs=0.5)


def test_faults(tmp_path):
    assert "nonsense" in refusal(PLAIN.replace(BODY, b"nonsense\n"))
    assert "BoundingBox" in refusal(HEAD + BODY)
    assert "cut short" in read_one(HEAD + BOX + BODY)[0].warnings[0]
    text = b"/Fancy 40 selectfont 110 210 moveto (a) show\n"
    assert "Fancy" in read_one(PLAIN.replace(BODY, text))[0].warnings[0]
    assert "invalidfileaccess" in refusal(f"%!\n({tmp_path}/made) (w) file showpage".encode())
    assert not list(tmp_path.iterdir())
