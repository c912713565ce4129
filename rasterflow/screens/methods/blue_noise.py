"""The void-and-cluster array as a screen."""

from rasterflow.screens import noise, options
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.ordered import Ordered


def build(settings: options.BlueNoise, plate: Plate) -> Screen:
    return Ordered(noise.blue() >> 4, plate, noise.origin(plate.index, settings.seed))
