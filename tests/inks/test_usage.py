import numpy as np
import pytest

from rasterflow.inks.usage import Usage
from rasterflow.kernels.workers import Workers
from rasterflow.profile.loading import load_profile


@pytest.mark.parametrize("levels", [2, 3, 4, 16])
@pytest.mark.parametrize("shape", [(1, 1), (0, 9), (33, 1001), (300, 7001)])
def test_drops_are_counted(levels, shape):
    dots = np.random.default_rng(0).integers(0, levels, (4, *shape), np.uint8)
    dots[3] = levels - 1
    usage = Usage(load_profile("cmyk-2bit", {"bits": 4, "levels": levels}))
    with Workers(2) as workers:
        usage.add(dots, workers)
        usage.add(dots[:, :, ::-1], workers)
    for plane, ink in zip(dots, usage.summary().values(), strict=True):
        assert ink["drops"] == (2 * np.bincount(plane.ravel(), minlength=levels)[1:]).tolist()
        assert ink["coverage"] == pytest.approx(100 * plane.sum() / max(plane.size, 1) / (levels - 1))
        assert (ink["ml"], ink["cost"]) == (None, None)
    assert dots.flags.writeable


def test_millilitres_and_cost():
    usage = Usage(load_profile("mono-1bit", {"bits": 2, "inks.Black": {"drops": [3, 7, 12], "price": 80}}))
    usage.add(np.tile(np.array([0, 1, 3, 3], np.uint8), (1, 1000, 1)))
    black = usage.summary()["Black"]
    assert black["drops"] == [1000, 0, 2000]
    assert black["coverage"] == pytest.approx(100 * 27 / 48)
    assert black["ml"] == pytest.approx(27_000 * 1e-9)
    assert black["cost"] == pytest.approx(27_000 * 1e-12 * 80)
