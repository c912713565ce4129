"""The benchmark's pages: a photograph at 150 dpi, with grain, enlarged to the device's resolution."""

from pathlib import Path

import numpy as np
import pyvips
from skimage import data

A4, A1 = (4961, 7016), (14031, 19866)
"""Pixels at 600 dpi."""


def photograph(width: int, height: int) -> pyvips.Image:
    """RGB."""
    tile = np.hstack([data.astronaut()[:400], data.coffee()])
    return _repeated(pyvips.Image.new_from_array(tile, interpretation="srgb"), width, height)


def ink(width: int, height: int) -> pyvips.Image:
    """CMYK, with all four inks in use nearly everywhere."""
    colours = 255 - photograph(1112, 400).resize(4).numpy().astype(np.int16)
    black = colours.min(axis=2, keepdims=True) // 2
    tile = np.concatenate([colours - black, black], axis=2)
    tile += np.random.default_rng(0).integers(-2, 3, tile.shape, np.int16)
    return _repeated(
        pyvips.Image.new_from_array(tile.clip(0, 255).astype(np.uint8), interpretation="cmyk"), width, height
    )


def save(image: pyvips.Image, path: Path, dpi: int = 600, **options: object) -> Path:
    image.copy(xres=dpi / 25.4, yres=dpi / 25.4).write_to_file(str(path), **options)
    return path


def postscript(samples: Path, size: tuple[int, int], dpi: int) -> Path:
    """A page that draws a file of raw CMYK or a JPEG. Ghostscript reads no TIFF, and a PDF is no faster."""
    width, height = size
    space, channels, source = ("RGB", 3, "/DCTDecode filter") if samples.suffix == ".jpg" else ("CMYK", 4, "")
    across, down = (72 * pixels / dpi for pixels in size)
    program = samples.with_suffix(".ps")
    program.write_text(f"""
        << /PageSize [{across} {down}] >> setpagedevice
        {across} {down} scale /Device{space} setcolorspace
        << /ImageType 1 /Width {width} /Height {height} /BitsPerComponent 8 /Decode [{"0 1 " * channels}]
           /ImageMatrix [{width} 0 0 -{height} 0 {height}]
           /DataSource ({samples.as_posix()}) (r) file {source} >> image
        showpage
    """)
    return program


def _repeated(tile: pyvips.Image, width: int, height: int) -> pyvips.Image:
    return tile.replicate(-(-width // tile.width), -(-height // tile.height)).crop(0, 0, width, height)
