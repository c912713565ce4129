"""Test pictures, as ink."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data


@cache
def photographs():
    names = ["camera", "brick", "grass", "gravel", "astronaut", "coffee", "chelsea"]
    return [255 - np.array(Image.fromarray(getattr(data, name)()).convert("L")) for name in names]


def flat(tone, rows=256, width=256):
    return np.full((rows, width), tone, np.uint8)


def mixed(rows, width, dtype=np.uint8, seed=0):
    """A ramp with patches of noise, faint noise, paper, solid and a third, in no order."""
    random = np.random.default_rng(seed)
    y, x = np.indices((rows, width))
    ramp = ((x + 2 * y) / 190 + random.random()) % 1
    kinds = [ramp, ramp, random.random(x.shape), 0.9 * ramp + 0.1 * random.random(x.shape), 0, 1, 1 / 3]
    patches = random.integers(0, len(kinds), (rows // 9 + 1, width // 13 + 1))[y // 9, x // 13]
    return np.rint(np.choose(patches, kinds) * np.iinfo(dtype).max).astype(dtype)


def lettering(ground, ink, sizes=(28, 40, 70)):
    """Anti-aliased type, that many pixels high."""
    page = Image.new("L", (400, 170), ground)
    for line, size in enumerate(sizes):
        ImageDraw.Draw(page).text((5, 40 * line), "Sphinx of quartz 8469", ink, ImageFont.load_default(size))
    return np.array(page)
