"""Every method: its options, and the module whose `build(options, plate)` makes its screen."""

from typing import NamedTuple

from rasterflow.screens import options


class Method(NamedTuple):
    options: type[options.ScreenOptions]
    module: str


METHODS = {
    "fine": Method(options.Fine, "fine"),
    "texture": Method(options.Texture, "texture"),
    "floyd-steinberg": Method(options.FloydSteinberg, "raster"),
    "shiau-fan": Method(options.ShiauFan, "raster"),
    "jarvis": Method(options.Jarvis, "raster"),
    "stucki": Method(options.Stucki, "raster"),
    "raster": Method(options.Raster, "raster"),
    "two-pass": Method(options.TwoPass, "two_pass"),
    "iterative": Method(options.Iterative, "iterative"),
    "visual": Method(options.Visual, "visual"),
    "adaptive-visual": Method(options.AdaptiveVisual, "adaptive_visual"),
    "omni": Method(options.Omni, "omni"),
    "threshold": Method(options.Threshold, "threshold"),
    "blue-noise": Method(options.BlueNoise, "blue_noise"),
    "clustered": Method(options.Clustered, "clustered"),
    "threshold-array": Method(options.ThresholdArray, "threshold_array"),
}
