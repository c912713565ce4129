"""How close the dots are to the ink that they were screened from."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from rasterflow.errors import UsageError
from rasterflow.quality.arguments import pair, require_size
from rasterflow.strips import Array


def eye_psnr(ink: ArrayLike, dots: ArrayLike, *, levels: int = 2, sigma: float = 2.0) -> float:
    """The PSNR, in dB, of the error that is left after a Gaussian blur of `sigma` pixels.

    The blur stands for the eye at reading distance. Higher is smoother; no error gives infinity.
    """
    if not sigma > 0:
        raise UsageError(f"sigma is {sigma}; give a blur above 0 pixels")
    asked, printed = pair(ink, dots, levels)
    radius = int(4 * sigma + 0.5)
    error = np.pad(printed - asked, ((0, 0), (radius, radius), (radius, radius)), mode="symmetric")
    power = float(np.mean(blur(error, (sigma, sigma), (radius, radius)) ** 2))
    return -10 * math.log10(power) if power else math.inf


def mssim(ink: ArrayLike, dots: ArrayLike, *, levels: int = 2) -> float:
    """Mean structural similarity of the unblurred dots: higher keeps more texture, and 1 is the image.

    As in Wang, Bovik, Sheikh and Simoncelli (2004): an 11 x 11 Gaussian window of sigma 1.5 and
    population covariance. Its luminance term is not symmetric in black and white, so both images are
    compared as light, 1 - ink, like the published scores of grey photographs.
    """
    x, y = (1 - plane for plane in pair(ink, dots, levels))
    require_size(x, 11, "measure a larger image")
    mean_x, mean_y, squares, product = (
        blur(term, (1.5, 1.5), (5, 5)) for term in (x, y, x * x + y * y, x * y)
    )
    squared_means = mean_x**2 + mean_y**2
    luminance = (2 * mean_x * mean_y + 0.01**2) / (squared_means + 0.01**2)
    structure = (2 * (product - mean_x * mean_y) + 0.03**2) / (squares - squared_means + 0.03**2)
    return float(np.mean(luminance * structure))


def tone_error(ink: ArrayLike, dots: ArrayLike, *, levels: int = 2, border: int = 16) -> float:
    """Mean output minus mean input, as a share of solid ink, `border` pixels away from every edge.

    Positive is too dark. Multiply by 255 for 8-bit steps.
    """
    if border < 0:
        raise UsageError(f"border is {border}; give 0 pixels or more")
    asked, printed = pair(ink, dots, levels)
    require_size(asked, 2 * border + 1, "measure a larger patch, or lower `border`")
    _, rows, width = asked.shape
    return float(np.mean((printed - asked)[:, border : rows - border, border : width - border]))


def blur(image: Array, sigmas: tuple[float, float], radii: tuple[int, int]) -> Array:
    """A Gaussian blur of the planes, down and across, where the window fits: a radius in from each side."""
    for axis, sigma, radius in zip((1, 2), sigmas, radii, strict=True):
        weights = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)
        image = np.einsum("...k,k", sliding_window_view(image, weights.size, axis), weights / weights.sum())
    return image
