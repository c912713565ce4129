"""PBM and PAM, read with netpbm, and raw, read with numpy and its description."""

import json
import re
import subprocess

import numpy as np
import pytest

from tests.writers.jobs import CMYK, SIX, K, assert_pages, device, pages_of_every_width, stream, unpack, write


@pytest.fixture
def netpbm(tool):
    """The tuple type, the largest value and the planes of each image in a stream."""

    def read(data):
        rest = subprocess.run([tool("pamtopam")], input=data, capture_output=True, check=True).stdout
        while rest:
            header, _, rest = rest.partition(b"ENDHDR\n")
            fields = dict(re.findall(r"(\w+) (\w+)", header.decode()))
            shape = [int(fields[key]) for key in ("HEIGHT", "WIDTH", "DEPTH")]
            samples, rest = np.frombuffer(rest, np.uint8, np.prod(shape)), rest[np.prod(shape) :]
            yield fields["TUPLTYPE"], int(fields["MAXVAL"]), samples.reshape(shape).transpose(2, 0, 1)

    return lambda data: list(read(data))


def test_pbm_has_a_file_per_ink(netpbm, tmp_path):
    profile = device(CMYK, format="pbm")
    pages = pages_of_every_width(profile)
    files = write(profile, tmp_path / "a.pbm", *pages)
    assert [path.name for path in files] == [f"a-{ink}.pbm" for ink in CMYK]
    for ink, path in enumerate(files):
        assert_pages([1 - light[0] for _, _, light in netpbm(path.read_bytes())], [p[ink] for p in pages])


def test_pbm_padding_is_bare():
    assert stream(device(format="pbm"), np.ones((1, 1, 3), np.uint8)) == b"P4\n3 1\n\xe0"


@pytest.mark.parametrize("bits", [1, 2, 4])
@pytest.mark.parametrize("inks", [K, CMYK, SIX])
def test_pam(inks, bits, netpbm, monkeypatch):
    monkeypatch.setattr("rasterflow.writers.packing.PIECE_BYTES", 1000)  # From one to four rows.
    profile, top = device(inks, bits, format="pam", ink_names={"Black": "K\nENDHDR"}), (1 << bits) - 1
    pages = pages_of_every_width(profile)
    images = netpbm(stream(profile, *pages))
    kind = {K: "GRAYSCALE" if bits > 1 else "BLACKANDWHITE", CMYK: "CMYK", SIX: "DEVICEN"}[inks]
    assert {image[:2] for image in images} == {(kind, top)}
    assert_pages([top - planes if inks == K else planes for _, _, planes in images], pages)


def read_raw(path):
    facts, data = json.loads(path.with_name(f"{path.name}.json").read_text()), path.read_bytes()
    inks, bits = len(facts["inks"]), facts["bits"]
    for page in facts["pages"]:
        assert page["stride"] % facts["row_alignment"] == 0
        shape = (page["height"], inks if facts["layout"] == "banded" else 1, page["stride"])
        rows = np.frombuffer(data, np.uint8, np.prod(shape), page["offset"]).reshape(shape)
        rows = ~rows if facts["polarity"] == "min-is-black" else rows
        if facts["layout"] == "banded":
            codes = unpack(rows, bits, page["width"]).transpose(1, 0, 2)
        else:
            codes = unpack(rows, bits, page["width"] * inks).reshape(shape[0], -1, inks).transpose(2, 0, 1)
        yield np.argsort(facts["drop_codes"])[codes]


@pytest.mark.parametrize("layout", ["banded", "composite", "separate"])
@pytest.mark.parametrize("polarity", ["min-is-white", "min-is-black"])
def test_raw_can_be_read_by_its_description(layout, polarity, tmp_path):
    raw = {"row_alignment": 8, "polarity": polarity}
    profile = device(CMYK, 2, format="raw", layout=layout, drop_codes=(0, 3, 1, 2), raw=raw)
    pages = pages_of_every_width(profile)
    files = write(profile, tmp_path / "a.raw", *pages)
    assert sorted(files) == sorted(tmp_path.iterdir())
    by_file = [read_raw(path) for path in files if path.suffix == ".raw"]
    assert_pages([np.concatenate(planes) for planes in zip(*by_file, strict=True)], pages)
