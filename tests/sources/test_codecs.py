"""The decompression kernels, against imagecodecs."""

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rasterflow.sources.base import Damaged
from rasterflow.sources.decoding import compression, lzw


def packbits_encode(data: bytes) -> bytes:
    """A row at a time, as the encoder's time grows with the square of a run."""
    return b"".join(imagecodecs.packbits_encode(data[at : at + 1000]) for at in range(0, len(data), 1000))


CODECS = pytest.mark.parametrize(
    ("decode", "encode"),
    [(lzw.decode, imagecodecs.lzw_encode), (compression.packbits, packbits_encode)],
    ids=["lzw", "packbits"],
)


def decoded(codec, packed: bytes, size: int, step: int) -> bytes:
    blocks = (packed[at : at + step] for at in range(0, len(packed), step))
    return b"".join(piece.tobytes() for piece in compression.exactly(codec, blocks, size, size))


@CODECS
@given(size=st.integers(1, 40_000), values=st.sampled_from([1, 2, 5, 256]), step=st.integers(50, 9000))
def test_any_data_in_any_blocks(decode, encode, size, values, step):
    data = np.random.default_rng(size).integers(0, values, size, np.uint8).tobytes()
    assert decoded(decode, encode(data), size, step) == data


@CODECS
def test_blank_paper_which_makes_the_longest_strings(decode, encode):
    data = bytes(20_000_000)
    assert decoded(decode, encode(data), len(data), 1 << 12) == data


@CODECS
@pytest.mark.parametrize(("size", "cause"), [(500, "holds more|not decode"), (2000, "ends before")])
def test_the_wrong_amount_is_damage(decode, encode, size, cause):
    with pytest.raises(Damaged, match=cause):
        decoded(decode, encode(bytes(range(250)) * 4), size, 4096)
