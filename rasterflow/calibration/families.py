"""A dark ink and its light inks, which print one channel together."""

from typing import NamedTuple

from rasterflow.inks.curves import split
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.ink import Ink, lights_of
from rasterflow.profile.table import FrozenTable
from rasterflow.strips import Array


class Family(NamedTuple):
    profile: DeviceProfile
    dark: str

    @property
    def lights(self) -> list[str]:
        """In the order of their planes."""
        return [name for name, ink in self.profile.inks.items() if ink.light_of == self.dark]

    @property
    def inks(self) -> list[str]:
        return [self.dark, *self.lights]

    @property
    def name(self) -> str:
        """What charts and readings call their ramp, as in `Cyan + Light Cyan`."""
        return " + ".join(self.inks)

    def path(self, percents: Array, *, curves: bool) -> dict[str, Array]:
        """The percent that a chart asks of each ink, at those `percents` of the ramp.

        With `curves` it is what jobs ask. Without, the light inks get evenly spaced densities, so that the
        chart and its readings do not depend on an earlier calibration.
        """
        profile = self.profile
        if not curves:
            lights = lights_of(profile.inks, self.dark)
            inks = {
                name: Ink(light_of=self.dark, density=min(100 * rank / (len(lights) + 2), 75))
                for rank, name in enumerate(lights, 1)
            }
            profile = profile.model_copy(update={"inks": FrozenTable({self.dark: Ink(), **inks})})
        return {
            ink: 100 * share.clip(0, 1) for ink, share in split(profile, self.dark, percents / 100).items()
        }


def families(profile: DeviceProfile) -> list[Family]:
    """A family for each ink that has light inks."""
    return [Family(profile, name) for name in profile.inks if lights_of(profile.inks, name)]


def wedge_names(profile: DeviceProfile) -> list[str]:
    """The inks, and then the ramps."""
    return [*profile.inks, *(family.name for family in families(profile))]
