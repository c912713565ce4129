"""Samples of any depth, brought to the whole range of uint8 or uint16."""

import numpy as np

from rasterflow.strips import Array


def unpack(rows: Array, count: int, bits: int, byte_order: str = ">") -> Array:
    """The first `count` unsigned samples of each row of bytes, as (rows, count).

    Samples that are not whole bytes are packed from the most significant bit.
    """
    if bits in (8, 16, 32, 64):
        stored = np.dtype(f"{byte_order}u{bits // 8}")
        return rows[:, : count * bits // 8].view(stored).astype(stored.newbyteorder("="), copy=False)
    if bits == 1:
        return np.unpackbits(rows, axis=1, count=count)
    if bits in (2, 4):
        shifts = np.arange(8 - bits, -1, -bits, dtype=np.uint8)
        table = (np.arange(256, dtype=np.uint8)[:, None] >> shifts) & ((1 << bits) - 1)
        return table.take(rows, axis=0).reshape(len(rows), -1)[:, :count]
    first_bit = np.arange(count) * bits
    reach = (bits + 14) // 8  # the bytes that one sample can touch
    words = np.zeros((len(rows), count), np.uint64)
    for byte in range(reach):
        index = byte if bits % 8 or byte_order == ">" else bits // 8 - 1 - byte
        words = words << 8 | rows.take(first_bit // 8 + index, axis=1, mode="clip")
    words >>= (8 * reach - bits - first_bit % 8).astype(np.uint64)
    return (words & ((1 << bits) - 1)).astype(np.min_scalar_type((1 << bits) - 1))


def stretch(samples: Array, maximum: float) -> Array:
    """Map 0..`maximum` to the whole of uint8 (integers of up to 8 bits) or uint16, clipping the rest."""
    narrow = samples.dtype.kind != "f" and maximum <= 255
    dtype = np.dtype(np.uint8 if narrow else np.uint16)
    full = np.iinfo(dtype).max
    if samples.dtype == dtype and full % maximum == 0:
        if maximum == full:
            return samples
        stretched: Array = np.minimum(samples, int(maximum)) * dtype.type(full // maximum)
        return stretched
    with np.errstate(invalid="ignore", over="ignore"):
        scaled = np.multiply(samples, full / maximum, dtype=np.float64)
        stretched = np.rint(np.fmin(np.fmax(scaled, 0), full)).astype(dtype)  # fmax makes NaN 0
    return stretched


def unpremultiply(colors: Array, alpha: Array) -> Array:
    """Straight colours from those that were multiplied by `alpha`, which broadcasts against them."""
    full = np.iinfo(colors.dtype).max
    weight = alpha.astype(np.uint32)
    straight = (colors * np.uint32(full) + weight // 2) // np.maximum(weight, 1)
    return np.asarray(np.minimum(straight, full), colors.dtype)
