"""ICC profiles made for the tests, and Little CMS as Pillow drives it, to judge by."""

import io
import struct

import imagecodecs
import numpy as np
from PIL import Image, ImageCms

from rasterflow.color.icc import generic_cmyk

SRGB = imagecodecs.cms_profile("srgb")
GENERIC = generic_cmyk().data
_D65, _D50 = (0.3127, 0.329, 1.0), (0.3457, 0.3585, 1.0)


def rgb_profile(primaries, gamma, white=_D65):
    xyy = [value for x, y in primaries for value in (x, y, 1.0)]
    return imagecodecs.cms_profile("rgb", whitepoint=white, primaries=xyy, gamma=gamma)


RGB_PROFILES = {
    "Adobe RGB": rgb_profile([(0.64, 0.33), (0.21, 0.71), (0.15, 0.06)], 2.2),
    "P3": rgb_profile([(0.68, 0.32), (0.265, 0.69), (0.15, 0.06)], 2.2),
    "ProPhoto": rgb_profile([(0.7347, 0.2653), (0.1596, 0.8404), (0.0366, 0.0001)], 1.8, _D50),
    "linear": rgb_profile([(0.64, 0.33), (0.3, 0.6), (0.15, 0.06)], 1.0),
}
LINEAR_GREY = imagecodecs.cms_profile("gray", whitepoint=_D50, gamma=1.0)


def press_profile(inks):
    """A press with 3 or 4 inks that add up in Lab. Its K is pale, and its white takes a little ink."""
    solids = np.array([[-25, -35, -45], [-35, 60, -5], [-10, -5, 70], [-70, 0, 0]][:inks], float)

    def lattice(points, channels):
        return np.indices([points] * channels).reshape(channels, -1).T / (points - 1)

    def table(points, inputs, values):
        identity = np.array([0, 65535], ">u2").tobytes()
        matrix = (np.eye(3) * 65536).astype(">i4").tobytes()
        head = b"mft2" + struct.pack(">4x4B", inputs, values.shape[1], points, 0) + matrix + b"\0\2\0\2"
        nodes = np.rint(np.clip(values, 0, 1) * 65535).astype(">u2").tobytes()
        return head + identity * inputs + nodes + identity * values.shape[1]

    low, span = np.array([0, -128, -128]), np.array([100 * 65535 / 65280, 256, 256])
    forward = table(9, inks, ((100, 0, 0) + lattice(9, inks) @ solids - low) / span)
    wanted = lattice(17, 3) * span + low - (100, 0, 0)
    backward = table(17, 3, wanted @ np.linalg.pinv(solids) + 0.015)
    start = 128 + 4 + 12 * 2
    tags = struct.pack(
        ">I4sII4sII", 2, b"A2B0", start, len(forward), b"B2A0", start + len(forward), len(backward)
    )
    size, space = start + len(forward) + len(backward), b"CMYK" if inks == 4 else b"CMY "
    header = struct.pack(">I4xI4s4s4s12x4s88x", size, 0x02100000, b"prtr", space, b"Lab ", b"acsp")
    return header + tags + forward + backward


def little_cms(planes, source, target, modes, intent=1, compensate=True):
    """8-bit planes converted from the first of `modes` to the second."""
    image = Image.merge(modes[0], [Image.fromarray(plane) for plane in planes])
    profiles = [ImageCms.createProfile("LAB") if icc is None else io.BytesIO(icc) for icc in (source, target)]
    flags = ImageCms.Flags.NOOPTIMIZE | (ImageCms.Flags.BLACKPOINTCOMPENSATION if compensate else 0)
    out = ImageCms.buildTransform(*profiles, *modes, intent, flags).apply(image)
    return np.array([np.asarray(band) for band in out.split()])


def measured(inks, press=GENERIC):
    """The Lab that 8-bit CMYK planes print as, relative to the paper."""
    encoded = little_cms(inks, press, None, ("CMYK", "LAB"), compensate=False).astype(float)
    return np.array([encoded[0] / 2.55, encoded[1] - 128, encoded[2] - 128])


def delta_e(inks, others, press=GENERIC):
    return np.linalg.norm(measured(inks, press) - measured(others, press), axis=0)
