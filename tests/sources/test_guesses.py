"""What a page is taken to be where its header does not say."""

import numpy as np
import pytest

from tests.sources.files import pam, tiff
from tests.sources.reading import noise, read_one, same


def without_model(data: bytes) -> bytes:
    """Give the PhotometricInterpretation tag a number that means nothing."""
    return data.replace(b"\x06\x01\x03\x00\x01\x00", b"\xff\xff\x03\x00\x01\x00", 1)


def test_a_tiff_with_no_colour_model():
    pixels = noise(5, 6, 4)
    page, found = read_one(without_model(tiff(pixels, "separated", extratags=[(332, "H", 1, 1)])))
    assert (page.space, page.warnings) == ("cmyk", ())
    same(found, pixels)
    assert "may be CMYK" in read_one(without_model(tiff(pixels, "separated")))[0].warnings[0]

    page, _ = read_one(without_model(tiff(pixels, "rgb", extrasamples=[2])))
    assert (page.space, page.alpha, page.warnings) == ("rgb", True, ())


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_negative_of_cmyk_inverts_k_alone_only_if_there_is_no_colour(dtype):
    pixels = noise(30, 6, 5, dtype=dtype)
    pixels[:, :, :3] = 0
    same(
        read_one(pam(pixels, "CMYK White", maximum=np.iinfo(dtype).max), invert=True)[1],
        np.where([0, 0, 0, 1, 0], ~pixels, pixels),
    )
    pixels[17, 2, 1] = 1
    same(
        read_one(pam(pixels, "CMYK White", maximum=np.iinfo(dtype).max), invert=True)[1],
        np.where([1, 1, 1, 1, 0], ~pixels, pixels),
    )
