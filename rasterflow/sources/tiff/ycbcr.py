"""YCbCr that libvips would get wrong: unless it is subsampled or JPEG, it is passed on as if it were RGB."""

import numpy as np

from rasterflow.sources.base import Damaged, Unsupported
from rasterflow.sources.decoding.pieces import planar_strips
from rasterflow.sources.decoding.tags import Tag
from rasterflow.sources.tiff.storage import Storage
from rasterflow.strips import Array, Strips

_JPEG = (6, 7)


def is_for_libvips(storage: Storage) -> bool:
    subsampled = storage.tags.integers(Tag.YCbCrSubSampling).tolist() != [1, 1]
    if storage.planes == 1 and (subsampled or storage.compression in _JPEG):
        return True
    if (
        subsampled
        or not storage.decodable
        or storage.bits not in (8, 16)
        or storage.floating
        or storage.signed
    ):
        raise Unsupported("this variant of YCbCr")
    return False


def strips(storage: Storage, rows: int) -> Strips:
    """As RGB, by section 21 of TIFF 6.0. Any further samples are kept."""
    top, middle = (1 << storage.bits) - 1, 1 << storage.bits - 1
    red, green, blue = storage.tags.ratios(Tag.YCbCrCoefficients, [0.299, 0.587, 0.114])
    ends = np.array(storage.tags.ratios(Tag.ReferenceBlackWhite, [0, top, middle, top, middle, top]))
    zeros, spans = ends[::2], ends[1::2] - ends[::2]
    if not (green and spans.all()):
        raise Damaged("its YCbCr coefficients or ranges are zero")
    cb, cr = 2 - 2 * blue, 2 - 2 * red
    matrix = np.array([[1, 0, cr], [1, -cb * blue / green, -cr * red / green], [1, cb, 0]])
    matrix *= (top, middle - 1, middle - 1) / spans

    def to_rgb(piece: Array) -> Array:
        pixels = np.array(piece)
        pixels[:, :, :3] = np.rint((piece[:, :, :3] - zeros) @ matrix.T).clip(0, top)
        return pixels

    return planar_strips(map(to_rgb, storage.pieces()), storage.height, rows)
