"""One threshold for every pixel."""

import math

import numpy as np

from rasterflow.screens import options
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.diffusion.quantiser import ONE
from rasterflow.screens.ordered import Ordered


def build(settings: options.Threshold, plate: Plate) -> Screen:
    return Ordered(np.array([[math.ceil(settings.threshold / 100 * ONE) - 1]]), plate)
