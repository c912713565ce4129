"""From reflectance spectra to XYZ."""

from collections.abc import Sequence

import numpy as np

from rasterflow.strips import Array

NEEDED = (420, 680)
"""The least range of wavelengths, in nanometres. Under 2% of any of X, Y and Z lies outside it."""

_WAVELENGTHS = np.arange(380, 731, 10)
_WEIGHTS = np.array(
    """
    0.002 0.012 0.061 0.232 0.775 1.605 2.456 2.776 2.501 1.716 0.861 0.282 0.041 0.088 0.591 1.593 2.798
    4.208 5.658 7.123 8.551 9.239 9.844 9.470 8.014 5.916 4.177 2.606 1.542 0.855 0.434 0.193 0.097 0.050
    0.022 0.022

    0.000 0.000 0.002 0.006 0.023 0.066 0.162 0.313 0.515 0.797 1.243 1.837 2.948 4.632 6.581 8.318 9.193
    9.656 9.472 8.892 8.121 6.816 5.844 4.753 3.575 2.439 1.632 0.983 0.570 0.313 0.158 0.070 0.035 0.018
    0.008 0.008

    0.010 0.057 0.288 1.107 3.724 7.837 12.323 14.638 14.353 11.294 7.318 4.119 2.470 1.448 0.734 0.402
    0.196 0.085 0.037 0.020 0.015 0.010 0.007 0.004 0.002 0.000 0.000 0.000 0.000 0.000 0.000 0.000 0.000
    0.000 0.000 0.000
    """.split(),  # noqa: SIM905
    float,
).reshape(3, -1)
"""The CIE's 1931 colour matching functions times its illuminant D50, both at 5 nm, scaled to a Y of 100.

The weights between `_WAVELENGTHS` are shared among their neighbours by cubic interpolation.
"""


def spectrum_to_xyz(wavelengths: Sequence[float], reflectances: Sequence[float]) -> Array:
    """X, Y and Z for D50 and the 2 degree observer, from 0 to 100. `wavelengths` rise, in nanometres."""
    xyz: Array = _WEIGHTS @ np.interp(_WAVELENGTHS, wavelengths, reflectances)
    return xyz
