"""Measures of a halftone's quality, in numpy alone.

`ink` is what `rasterflow.halftone` takes and `dots` is what it returns: (rows, width) or
(rows, width, inks). Several inks are measured one by one and averaged, but for `color_grain`.
"""

from rasterflow.quality.edges import Overshoot, edge_metrics
from rasterflow.quality.fidelity import eye_psnr, mssim, tone_error
from rasterflow.quality.gains import Gains, fit_intermediate_levels, quantiser_gains
from rasterflow.quality.grain import color_grain
from rasterflow.quality.spectra import Radial, anisotropy, radial_phase_error, radial_power_spectrum

__all__ = [
    "Gains",
    "Overshoot",
    "Radial",
    "anisotropy",
    "color_grain",
    "edge_metrics",
    "eye_psnr",
    "fit_intermediate_levels",
    "mssim",
    "quantiser_gains",
    "radial_phase_error",
    "radial_power_spectrum",
    "tone_error",
]
