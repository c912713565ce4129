"""The pages of a PBM stream, through Pillow."""

import io

import numpy as np
from PIL import Image


def read_pbm(data):
    """Each page as (rows, width), in which 1 is ink."""
    pages = []
    while data:
        image = Image.open(io.BytesIO(data))
        end = image.tile[0].offset + image.height * -(-image.width // 8)
        pages.append((~np.asarray(image)).astype(np.uint8))
        data = data[end:]
    return pages
