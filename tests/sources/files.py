"""Files for the readers to read: by other libraries where one can write the kind, else by hand."""

import io
import itertools
import struct

import imagecodecs
import numpy as np
import tifffile
from PIL import Image


def tiff(pixels, photometric="minisblack", **options) -> bytes:
    file = io.BytesIO()
    if options.get("planarconfig") == "separate":
        pixels = np.moveaxis(pixels, -1, 0)
    elif pixels.ndim == 3:
        options["planarconfig"] = "contig"
    tifffile.imwrite(file, pixels, photometric=photometric, metadata=None, **options)
    return file.getvalue()


def retagged(data: bytes, **values) -> bytes:
    """A TIFF with other values in tags that it already has."""
    file = io.BytesIO(data)
    with tifffile.TiffFile(file) as opened:
        for name, value in values.items():
            opened.pages[0].tags[name].overwrite(value)
    return file.getvalue()


def saved(image, kind: str, **options) -> bytes:
    """What Pillow writes."""
    file = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(file, kind, **options)
    return file.getvalue()


def pam(pixels, *tuple_types: str, maximum=255) -> bytes:
    height, width, depth = pixels.shape
    types = "".join(f"TUPLTYPE {name}\n" for name in tuple_types)
    header = f"P7\n# made by a test\nWIDTH {width}\nHEIGHT {height}\nDEPTH {depth}\nMAXVAL {maximum}\n{types}"
    return f"{header}ENDHDR\n".encode() + pixels.astype("u1" if maximum < 256 else ">u2").tobytes()


def resource(key: int, data: bytes) -> bytes:
    return b"8BIM" + struct.pack(">HHI", key, 0, len(data)) + data + bytes(len(data) % 2)


def channel_resources(**kinds: int) -> bytes:
    """Photoshop's description of extra channels. Kind 2 is a spot, 0 and 1 are saved selections."""
    names = b"".join((len(name) + 1).to_bytes(4) + f"{name}\0".encode("utf-16-be") for name in kinds)
    display = (1).to_bytes(4) + b"".join(bytes(12) + bytes([kind]) for kind in kinds.values())
    return resource(1045, names) + resource(1077, display)


def psd(pixels, mode: int, *, resources=b"", table=b"", run_length=True, big=False, layers=0) -> bytes:
    height, width, channels = pixels.shape
    bits = 1 if pixels.dtype == bool else 8 * pixels.itemsize
    planes = pixels.transpose(2, 0, 1).reshape(-1, width)
    planes = np.packbits(planes, axis=1) if bits == 1 else planes.astype(planes.dtype.newbyteorder(">"))
    rows = [row.tobytes() for row in planes]
    if run_length:
        rows = [imagecodecs.packbits_encode(row) for row in rows]
        rows = [len(row).to_bytes(4 if big else 2) for row in rows] + rows
    wide = 8 if big else 4
    layer_section = (2).to_bytes(wide) + struct.pack(">h", layers) if layers else b""
    return b"".join(
        [
            b"8BPS" + struct.pack(">H6xHIIHH", 1 + big, channels, height, width, bits, mode),
            len(table).to_bytes(4) + table + len(resources).to_bytes(4) + resources,
            len(layer_section).to_bytes(wide) + layer_section + int(run_length).to_bytes(2),
            *rows,
        ]
    )


def raster(pages, color_space: int, *, signature=b"RaS2", bits=8, order=0) -> bytes:
    """CUPS raster, in the slow and obvious way. `order` is 0 for chunked, 1 for banded and 2 for planar."""
    byte_order = ">" if signature.startswith(b"RaS") else "<"

    def pack(samples) -> bytes:
        if bits == 16:
            return samples.astype(f"{byte_order}u2").tobytes()
        return np.packbits(np.unpackbits(samples.reshape(-1, 1), axis=1)[:, 8 - bits :]).tobytes()

    data = signature
    for pixels in pages:
        height, width, channels = pixels.shape
        if order == 0 and channels == 3 and bits < 8:
            pixels = np.pad(pixels, ((0, 0), (0, 0), (1, 0)))
        pixel_bits = bits * (pixels.shape[2] if order == 0 else 1)
        lines = [
            [pack(row) for row in pixels],
            [b"".join(map(pack, row.T)) for row in pixels],
            [pack(row) for plane in pixels.transpose(2, 0, 1) for row in plane],
        ][order]
        header = bytearray(420 if b"t" in signature else 1796)
        struct.pack_into(f"{byte_order}2I", header, 276, 300, 150)
        fields = (width, height, 0, bits, pixel_bits, len(lines[0]), order, color_space)
        struct.pack_into(f"{byte_order}8I", header, 372, *fields)
        data += header + (_run_length(lines, (pixel_bits + 7) // 8) if b"2" in signature else b"".join(lines))
    return data


def _run_length(lines: list[bytes], unit: int) -> bytes:
    """For lines of under 128 units."""
    data = b""
    for line, copies in itertools.groupby(lines):
        data += bytes([len(list(copies)) - 1])
        units = [line[at : at + unit] for at in range(0, len(line), unit)]
        runs = [(value, len(list(run))) for value, run in itertools.groupby(units)]
        for lone, group in itertools.groupby(runs, lambda run: run[1] == 1):
            group = list(group)
            if lone and len(group) > 1:
                data += bytes([257 - len(group)]) + b"".join(value for value, _ in group)
            else:
                data += b"".join(bytes([count - 1]) + value for value, count in group)
    return data
