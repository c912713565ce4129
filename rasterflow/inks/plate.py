"""The `Plate` of a profile's ink: its width, levels, drops and colour, for its screen."""

from rasterflow.profile.device import DeviceProfile
from rasterflow.screens.base import Plate


def plate_of(profile: DeviceProfile, ink: str, width: int, *, enlarged: bool = False) -> Plate:
    return Plate(
        width=width,
        levels=profile.levels_of(ink),
        index=list(profile.inks).index(ink),
        name=ink,
        color=profile.color_of(ink),
        resolution=profile.resolution,
        drops=profile.drops_of(ink),
        enlarged=enlarged,
    )
