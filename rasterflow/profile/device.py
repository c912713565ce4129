"""The device profile."""

from typing import Literal

from pydantic import Field

from rasterflow.model import Model
from rasterflow.profile.color import Color
from rasterflow.profile.media import Media
from rasterflow.profile.output import Output
from rasterflow.screens.options import Drops, ScreenOptions, Texture


class Ink(Model):
    """One plane of the output."""


class DeviceProfile(Model):
    """A printer and a medium."""

    version: Literal[1] = 1
    name: str = ""
    resolution: tuple[float, float] = (600, 600)
    bits: Literal[1, 2, 4] = 1
    screen: ScreenOptions = Texture()
    inks: dict[str, Ink] = Field(default_factory=lambda: {"Black": Ink()})
    color: Color = Color()
    media: Media = Media()
    output: Output = Output()

    @property
    def process(self) -> tuple[str, ...]:
        """The channels that colour is separated into: Black, or Cyan, Magenta, Yellow and perhaps Black."""
        return tuple(name for name in ("Cyan", "Magenta", "Yellow", "Black") if name in self.inks)

    def levels_of(self, ink: str) -> int:
        """The number of levels that `ink` prints, bare paper included."""
        return 1 << self.bits

    def screen_of(self, ink: str) -> ScreenOptions:
        """`[screen]`, with the ink's own screen options laid over it."""
        return self.screen

    def drops_of(self, ink: str) -> Drops:
        return Drops()
