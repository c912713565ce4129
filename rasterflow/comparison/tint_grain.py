"""A method's colour grain on a device: the standard CMYK tints through its resolution and drops."""

import math

import numpy as np

from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.ink import PROCESS
from rasterflow.profile.table import FrozenTable
from rasterflow.proofs.proof import level_tones
from rasterflow.proofs.trial import screen
from rasterflow.quality.grain import TINTS, color_grain, usual_diameter
from rasterflow.screens.options import MICROMETRES

_SIDE, _SETTLING = 192, 16


def tint_grain(method: str, profile: DeviceProfile, stand_in: str) -> float:
    """The mean over the tints. Ink `stand_in` lends its drops to process colours that the device lacks."""
    printing = {profile.channel_of(name): ink for name, ink in profile.inks.items()}
    lent = profile.inks[stand_in].model_copy(update={"screen": FrozenTable()})
    as_process = {"source": "channel", "channel": None, "light_of": None, "color": None}
    inks = {name: printing.get(name, lent).model_copy(update=as_process) for name in PROCESS}
    cmyk = profile.model_copy(update={"inks": FrozenTable(inks)})
    across, along = profile.resolution
    aspect = min(max(across / along, 1 / 8), 8)
    dot_size = getattr(profile.screen, "dot_size", None)
    diameter = (
        dot_size * across / MICROMETRES if dot_size else usual_diameter(cmyk.levels_of("Black"), aspect)
    )
    grains = []
    for tint in TINTS:
        planes = np.tile(np.rint(np.multiply(tint, 2.55)).astype(np.uint8)[:, None, None], (_SIDE, _SIDE))
        dots = screen(cmyk, PROCESS, planes, method)[:, _SETTLING:]
        shares = np.dstack(
            [level_tones(cmyk, name)[plane] for name, plane in zip(PROCESS, dots, strict=True)]
        )
        grains.append(color_grain(shares, diameter=diameter, aspect=aspect, sigma=2 * math.sqrt(aspect)))
    return float(np.mean(grains))
