"""`fine` beside `texture` in a simulated print. Prints the table in the docs and draws the README's picture.

python scripts/compare_fine.py
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

import rasterflow
from rasterflow.quality.grain import CMYK, TINTS, color_grain, printed_light
from rasterflow.strips import Array

ROOT = Path(__file__).parents[1]
SAMPLE = ROOT / "samples" / "page.tif"
METHODS = ("texture", "fine")
DOT = 1.45  # Pixels across, at 1 bit.
DETAIL = np.s_[640:916, 940:1216]  # The dots of the inside of the sample's cup.
PANEL, GAP = 276, 8


def tint(percents: tuple[int, ...], rows: int = 256, width: int = 256) -> Array:
    return np.tile(np.rint(np.multiply(percents, 2.55)).astype(np.uint8), (rows, width, 1))


def plates(source: Path, profile: str, method: str) -> Array:
    with tempfile.TemporaryDirectory() as folder:
        files = rasterflow.render(source, Path(folder, "{ink}.tif"), profile, method=method).files
        return np.array([tifffile.imread(file) for file in files])


def enlarged_contrast(method: str) -> float:
    """Between blurs of 2 and 6 dots, over that of the same artwork enlarged but not screened."""

    def contrast(image: Array) -> float:
        return float((ndimage.gaussian_filter(image, 2) - ndimage.gaussian_filter(image, 6)).std())

    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for artwork in map(Image.fromarray, (data.grass(), data.gravel())):
            artwork.save(Path(folder, "page.png"), dpi=(150, 150))
            [dots] = plates(Path(folder, "page.png"), "mono-1bit", method)
            asked = np.array(artwork.resize(dots.shape[::-1], Image.Resampling.BICUBIC)) / 255
            ratios.append(contrast(dots.astype(float)) / contrast(asked))
    return float(np.mean(ratios))


def figures(method: str) -> Iterator[tuple[str, float]]:
    screen = partial(rasterflow.halftone, method=method)
    for levels, name in ((2, "1 bit"), (4, "4 levels")):
        screened = [screen(tint(percents), levels=levels)[32:] for percents in TINTS]
        models = {"square pixels": {"diameter": 0}, "round dots": {}, "a pixel out of register": {"slip": 1}}
        for words, model in models.items():
            grains = [color_grain(dots, levels=levels, **model) for dots in screened]
            yield f"Colour grain, {name}, {words}", float(np.mean(grains))
    options = {"dot_size": DOT * 25400 / 600} if method == "fine" else {}
    blacks = [screen(tint((percent,)), **options)[32:] for percent in range(35, 66, 5)]
    for diameter in (DOT, 1.2, 1.8):
        grains = [color_grain(dots, diameter=diameter) for dots in blacks]
        yield (
            f"Grain of 35 to 65% black, `dot_size` {DOT} pixels, true size {diameter}",
            float(np.mean(grains)),
        )
    yield "Contrast of texture enlarged 4 times, over the artwork's", enlarged_contrast(method)


def seen(dots: Array) -> Image.Image:
    """Planes of 1-bit dots as round dots, from far enough away that single ones begin to merge."""
    light = ndimage.gaussian_filter(printed_light(dots, CMYK, DOT), (1.2, 1.2, 0))
    return Image.fromarray(np.rint(255 * light ** (1 / 2.2)).astype(np.uint8))


def readme_picture() -> None:
    """The sample page as `make demo` proofs it; beside it two tints and a detail by each method."""
    height = 2 * PANEL + GAP
    with tempfile.TemporaryDirectory() as folder:
        rasterflow.render(SAMPLE, Path(folder, "{ink}.tif"), "cmyk-fine", preview=Path(folder, "page.png"))
        page = Image.open(Path(folder, "page.png")).convert("RGB")
    page = page.resize((page.width * height // page.height, height), Image.Resampling.LANCZOS)
    picture = Image.new("RGB", (page.width + 2 * (PANEL + GAP), height), "white")
    picture.paste(page)
    tints = np.vstack([tint(TINTS[which], PANEL // 2, PANEL) for which in (0, 4)])
    for column, method in enumerate(METHODS):
        left = page.width + GAP + column * (PANEL + GAP)
        picture.paste(seen(np.moveaxis(rasterflow.halftone(tints, method), 2, 0)), (left, 0))
        picture.paste(seen(plates(SAMPLE, "cmyk-1bit", method)[:, *DETAIL]), (left, PANEL + GAP))
        ImageDraw.Draw(picture).text((left + 8, 6), method, "black", ImageFont.load_default(20))
    picture.save(ROOT / "docs" / "images" / "sample.jpg", quality=92, subsampling=0)


def main() -> None:
    print("| Simulated | `texture` | `fine` |\n|---|---|---|")
    for (name, before), (_, after) in zip(*map(figures, METHODS), strict=True):
        print(f"| {name} | {before:.2f} | {after:.2f} |")
    readme_picture()


if __name__ == "__main__":
    main()
