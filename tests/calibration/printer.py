"""A simulated printer, with a spectrophotometer and a flatbed scanner to read what it prints.

Dots are wider than their pixels and overlap. Light passes the ink, spreads in the paper and passes the ink
again, which is optical gain, and a little never enters. It is followed in the three bands of linear sRGB.
"""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from scipy import ndimage
from skimage.color import xyz2lab

import rasterflow

DPI = 127
MM = 5
"""Dots to a millimetre."""
PAPER, SURFACE = np.float32([0.86, 0.87, 0.85]), 0.008
DENSITIES = {
    "Cyan": [1.55, 0.42, 0.14],
    "Magenta": [0.16, 1.45, 0.62],
    "Yellow": [0.01, 0.08, 1.35],
    "Black": [1.7, 1.7, 1.7],
}
TO_XYZ = np.array([[0.4361, 0.3851, 0.1431], [0.2225, 0.7169, 0.0606], [0.0139, 0.0971, 0.7141]])
"""From linear sRGB, for D50."""


def band_of(wedge):
    return next(band for band, word in zip((0, 1, 2, 1), DENSITIES, strict=True) if word in wedge)


def lab(light):
    return xyz2lab(light @ TO_XYZ.T, illuminant="D50")


def tones(light):
    """Murray and Davies's, in percent, of a ramp from paper to solid."""
    return 100 * (light[0] - light) / (light[0] - light[-1])


def target(percents, gain):
    return percents + gain / 25 * percents * (1 - percents / 100)


@dataclass
class Printer:
    spill: float = 0.16
    """The share of each of the four pixels beside it that the largest drop covers."""
    dilution: float = 0.19
    """The density of a light ink over that of its dark one. Each further "Light" in its name halves it."""

    def light(self, plates, profile):
        """(rows, width, 3) reflectance of the files `plates`, as in `chart-{ink}.tif`."""
        profile = rasterflow.load_profile(profile)
        passed = None
        for ink, settings in profile.inks.items():
            dots = tifffile.imread(str(plates).format(ink=ink)).astype(np.uint8)
            volumes = np.float32([0, *(settings.drops or range(1, profile.levels_of(ink)))])
            sizes = (volumes / volumes[-1])[dots]
            bare = 1 - np.minimum(1.2 * sizes, 0.995)
            for shift in ((0, 1), (0, -1), (1, 0), (-1, 0)):
                bare *= np.roll(1 - self.spill * sizes, shift, (0, 1))
            lights = ink.count("Light")
            density = np.float32(DENSITIES[ink.split()[-1]]) * (
                2 * self.dilution / 2**lights if lights else 1
            )
            through = 1 - (1 - bare)[..., None] * (1 - 10 ** (-density / 2))
            passed = through if passed is None else passed * through
        return SURFACE + PAPER * passed * (passed + ndimage.uniform_filter(passed, (3, 3, 1))) / 2

    def patches(self, colors, profile, folder, **options):
        """(count, 3) reflectance of a job of 16-bit (count, 3 or 4) RGB or CMYK `colors`."""
        page = np.broadcast_to(
            colors.astype(np.uint16).repeat(64, axis=0), (64, 64 * len(colors), colors.shape[1])
        )
        page = page.transpose(1, 0, 2)
        space = "rgb" if colors.shape[1] == 3 else "separated"
        tifffile.imwrite(folder / "job.tif", page, photometric=space, resolution=(DPI, DPI))
        rasterflow.render(folder / "job.tif", folder / "job-{ink}.tif", profile=profile, **options)
        light = self.light(folder / "job-{ink}.tif", profile).reshape(len(colors), 64, 64, 3)
        return light[:, 12:-4, 8:-8].mean(axis=(1, 2))

    def worst_error(self, profile, folder, channel, gain):
        """Of the ramp that a CMYK job prints in one channel, in percent of tone."""
        percents = np.linspace(0, 100, 41)
        colors = np.outer(np.rint(655.35 * percents), [ink == channel for ink in DENSITIES])
        light = self.patches(colors, profile, folder)[:, band_of(channel)]
        return np.abs(tones(light) - target(percents, gain)).max()


def reference_rows(file):
    """The patches of a chart's reference, each with its `box` of pixels on a roll."""
    text = Path(file).read_text()
    header = text.split("BEGIN_DATA_FORMAT\n")[1].splitlines()[0].split()
    lines = text.split("BEGIN_DATA\n")[1].splitlines()[:-1]
    parts = [line.split('"')[1].split() for line in text.splitlines() if line.startswith("PART_")]
    tops = np.cumsum([0, *(float(part[1]) + 8 for part in parts)])
    rows = [row for row in csv.DictReader(lines, header, delimiter=" ") if row["SAMPLE_ID"] != "0"]
    for row in rows:
        corner = float(row["TOP"]) + tops[int(row["PART"]) - 1], float(row["LEFT"])
        size = float(parts[0][2])
        row["box"] = tuple(slice(round(MM * (edge + 1)), round(MM * (edge + size - 1))) for edge in corner)
    return rows


def fill_in(sheet, light, noise=0.004, seed=0):
    """Put in the sheet the densities of a chart of wedges, or the Lab of a colour target."""
    sheet, random = Path(sheet), np.random.default_rng(seed)
    rows = list(csv.DictReader(sheet.read_text("utf-8-sig").splitlines()))
    for row, patch in zip(rows, reference_rows(sheet.with_suffix(".ti2")), strict=True):
        read = light[patch["box"]].mean(axis=(0, 1)) * 10 ** random.normal(0, noise)
        if "ink" in row:
            row["density"] = f"{-np.log10(read[band_of(row['ink'])]):.3f}"
        else:
            row.update(zip("Lab", (f"{value:.2f}" for value in lab(read)), strict=True))
    with sheet.open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def scan(light, angle=0.0, dpi=150, gamma=None, blur=0.15, noise=2.0, seed=0):
    """An 8-bit scan: turned, blurred by `blur` mm, under an uneven lamp, with flare, crosstalk and dust."""
    random = np.random.default_rng(seed)
    bands = []
    for band in np.moveaxis(light @ np.float32(0.94 * np.eye(3) + 0.02), 2, 0):
        sheet = Image.fromarray(np.pad(band, 6 * MM, constant_values=band.max()))
        sheet = sheet.resize([round(side * dpi / DPI) for side in sheet.size], Image.Resampling.BILINEAR)
        turned = np.asarray(sheet.rotate(angle, Image.Resampling.BILINEAR, expand=True, fillcolor=0.6))
        bands.append(ndimage.gaussian_filter(turned, blur * dpi / 25.4))
    seen = 0.99 * np.dstack(bands) + 0.01 * light.mean()
    seen *= 1 - 0.08 * np.linspace(-0.6, 1, seen.shape[1], dtype=np.float32)[:, None] ** 2
    for y, x in random.integers(0, seen.shape[:2], (150, 2)):
        seen[y : y + 2, x : x + 2] = 0.1
    coded = seen ** (1 / gamma) if gamma else 1.055 * seen ** (1 / 2.4) - 0.055
    coded = 255 * coded + noise * random.standard_normal(seen.shape, np.float32)
    return Image.fromarray(np.rint(coded).clip(0, 255).astype(np.uint8))
