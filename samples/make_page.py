"""Makes page.tif, the sample page: A6, CMYK, 300 dpi. Run it with `make sample`."""

from functools import cache
from pathlib import Path

import numpy as np
import pyvips
import skimage.data
import tifffile
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from rasterflow.color import conversion, icc
from rasterflow.profile.color import Color

DPI = 300
WIDTH, HEIGHT = 1748, 1240
LEFT, RIGHT = 70, 1678
COLUMN = 1030  # where the right-hand column starts
GRID = 25  # points along each side of the table that separates the photographs

CYAN, MAGENTA, YELLOW, BLACK = (tuple(row) for row in (255 * np.eye(4, dtype=int)).tolist())
PAPER = (0, 0, 0, 0)
CREDIT = "Photographs, both CC0: Rachel Michetti (courtesy of Pikolo Espresso Bar) and Stefan van der Walt"


def write(page, text, place, points, ink=BLACK, anchor="ls"):
    font = ImageFont.load_default(points * DPI / 72)
    ImageDraw.Draw(page).text(place, text, ink, font, anchor)


def paste(page, ink, place):
    """Lay down an array of (rows, width, 4) values from 0 to 255."""
    rows, width, _ = ink.shape
    page.paste(Image.frombytes("CMYK", (width, rows), ink.round().astype(np.uint8).tobytes()), place)


@cache
def separation():
    """CMYK from 0 to 1 for a grid of sRGB, through the generic ICC profile but with less black.

    That profile prints all the grey in a colour with black, which leaves warm pictures without cyan.
    Here black is held back, and Newton's method finds the C, M and Y that give the same colour.
    """
    grid, color = np.indices((GRID,) * 3).reshape(3, -1).T / (GRID - 1), Color(rich_black=True)
    inks = conversion.lab_to_inks(icc.to_lab(grid, icc.srgb()), color, 4)
    wanted = icc.inks_to_lab(inks, color)
    inks[:, 3] **= 2
    for _ in range(20):
        now, nudges = icc.inks_to_lab(inks, color), np.where(inks < 0.5, 0.02, -0.02)
        moves = [icc.inks_to_lab(inks + nudges * np.eye(4)[ink], color) - now for ink in range(3)]
        slopes = np.stack(moves, axis=2) / nudges[:, None, :3]
        turned = slopes.swapaxes(1, 2)
        steps = np.linalg.solve(turned @ slopes + 20 * np.eye(3), turned @ (wanted - now)[..., None])
        inks[:, :3] = np.clip(inks[:, :3] + steps[..., 0] / 2, 0, 1)
    return inks.T.reshape(4, GRID, GRID, GRID)


def photograph(page, rgb, place, width, height):
    image = pyvips.Image.new_from_array(rgb, interpretation="srgb")
    image = image.thumbnail_image(width, height=height, crop="centre")
    points = np.moveaxis(image.numpy(), 2, 0) / 255 * (GRID - 1)
    paste(
        page, 255 * np.dstack([ndimage.map_coordinates(ink, points, order=1) for ink in separation()]), place
    )


def heading(page):
    write(page, "rasterflow", (LEFT, 150), 27)
    write(page, "Contone pages in, ink dots out", (RIGHT, 150), 9, anchor="rs")
    hues = np.array([CYAN, (255, 255, 0, 0), MAGENTA, (0, 255, 255, 0), YELLOW, (255, 0, 255, 0), CYAN])
    along = np.linspace(0, len(hues) - 1, RIGHT - LEFT)
    band = np.stack([np.interp(along, range(len(hues)), plane) for plane in hues.T], axis=-1)
    paste(page, np.tile(band, (18, 1, 1)), (LEFT, 178))


def ramps(page, top, width):
    """Each ink from paper to solid."""
    for row, ink in enumerate((CYAN, MAGENTA, YELLOW, BLACK)):
        paste(page, np.tile(np.linspace(PAPER, ink, width), (62, 1, 1)), (LEFT, top + 68 * row))


def tints(page, top):
    percents = (2, 5, 10, 20, 33, 50, 67, 80, 100)
    step = (RIGHT - COLUMN + 6) / len(percents)
    for column, percent in enumerate(percents):
        left = COLUMN + round(column * step)
        for row, ink in enumerate((CYAN, MAGENTA, YELLOW, BLACK)):
            paste(page, np.full((36, round(step) - 6, 4), ink) * percent / 100, (left, top + 42 * row))
        write(page, f"{percent}%", (left + step / 2 - 3, top + 188), 4.5, anchor="ms")


def small_type(page, top):
    baseline = top
    for points in (8, 6, 5, 4, 3):
        baseline += round(points * 4.2) + 8
        write(page, f"{points} pt  Sphinx of quartz", (COLUMN, baseline), points)
    ImageDraw.Draw(page).rectangle((COLUMN, top + 176, COLUMN + 320, top + 265), BLACK)
    write(page, "6 pt  judge my vow", (COLUMN + 18, top + 214), 6, PAPER)
    write(page, "4 pt  reversed out of solid black", (COLUMN + 18, top + 246), 4, PAPER)


def ean13(digits):
    """The 95 modules of an EAN-13 that starts with 2, the prefix kept for use inside a shop."""
    odd = [f"{code:07b}" for code in (13, 25, 19, 61, 35, 49, 47, 59, 55, 11)]
    right = [code.translate(str.maketrans("01", "10")) for code in odd]
    sets = {"A": odd, "B": [code[::-1] for code in right]}
    first = "".join(sets[name][digit] for name, digit in zip("AABBAB", digits[1:7], strict=True))
    return f"101{first}01010{''.join(right[digit] for digit in digits[7:])}101"


def barcode(page, top, module=3):
    digits = [2, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0]
    digits.append(-(sum(digits[::2]) + 3 * sum(digits[1::2])) % 10)
    bars = np.repeat([int(bar) for bar in ean13(digits)], module)
    paste(page, np.tile(np.outer(bars, BLACK), (226, 1, 1)), (RIGHT - len(bars), top))
    write(page, " ".join(map(str, digits)), (RIGHT - len(bars) / 2, top + 264), 6.5, anchor="ms")


def main():
    page = Image.new("CMYK", (WIDTH, HEIGHT), PAPER)
    heading(page)
    photograph(page, skimage.data.coffee(), (LEFT, 226), 930, 620)
    photograph(page, skimage.data.chelsea(), (COLUMN, 226), RIGHT - COLUMN, 406)
    ramps(page, 876, 930)
    tints(page, 656)
    small_type(page, 876)
    barcode(page, 876)
    write(page, CREDIT, (LEFT, 1186), 4.5)
    tifffile.imwrite(
        Path(__file__).with_name("page.tif"),
        np.asarray(page),
        photometric="separated",
        resolution=(DPI, DPI),
        compression="adobe_deflate",
        predictor=True,
        rowsperstrip=64,
        description=CREDIT,
        metadata=None,
    )


if __name__ == "__main__":
    main()
