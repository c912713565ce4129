import numpy as np
import pytest

from rasterflow.color.lookup import EVEN_NODES, Grid
from rasterflow.kernels.workers import SERIAL


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_repeated_row_gets_the_inks_that_it_would_alone(dtype):
    random = np.random.default_rng(0)
    grid = Grid(EVEN_NODES, 3, random.random((33**3, 4)))
    strip = random.integers(0, np.iinfo(dtype).max, (3, 3, 70), dtype).repeat([4, 1, 3], axis=1)
    strip[2, 2, -1] ^= 128
    alone = [grid(strip[:, y : y + 1].copy(), SERIAL) for y in range(8)]
    np.testing.assert_array_equal(grid(strip, SERIAL), np.concatenate(alone, axis=1))
