"""The ink model within a whole job, judged by the files that it writes."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import rasterflow


def plates(tmp_path, image, profile, overrides):
    image.save(tmp_path / "page.tif", dpi=(254, 254))
    settings = {"resolution": 254, "output.compression": "none", **overrides}
    rasterflow.render(tmp_path / "page.tif", tmp_path / "out/{ink}.tif", profile=profile, overrides=settings)
    return {path.stem: tifffile.imread(path) for path in (tmp_path / "out").iterdir()}


def test_the_drops_of_a_heavy_shadow_add_up_to_the_total_limit(tmp_path):
    dots = plates(tmp_path, Image.new("CMYK", (200, 200), (255,) * 4), "roll-inkjet", {})
    laid = {ink: 100 * np.array([0, 3.5, 7, 12])[levels].mean() / 12 for ink, levels in dots.items()}
    assert laid["Black"] == pytest.approx(95, abs=0.5)
    assert 258 < sum(laid.values()) < 260.5


def test_white_follows_the_opacity_less_its_choke(tmp_path):
    image = Image.new("LA", (60, 50))
    image.paste((0, 255), (10, 20, 40, 45))
    expected = np.zeros((50, 60))
    expected[21:44, 11:39] = 3
    assert (plates(tmp_path, image, "film-white", {})["White"] == expected).all()
