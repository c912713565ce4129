"""The device profile."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from rasterflow.model import Model
from rasterflow.profile.color import Color
from rasterflow.profile.conflicts import conflicts
from rasterflow.profile.ink import PROCESS, Ink, Levels, Measured, Resolution, Share
from rasterflow.profile.media import Media
from rasterflow.profile.output import Output
from rasterflow.profile.problems import refusal
from rasterflow.profile.screen import Screen, carried_over, validate_screen
from rasterflow.profile.swatches import swatch, tint
from rasterflow.profile.table import FrozenTable, Table
from rasterflow.screens.options import Drops, ScreenOptions, Texture

VERSION = 1
"""The newest version of the profile format. Every earlier one must go on loading."""

LOADING = "loading"
"""The validation context of the loader, which reports conflicts itself as it knows their files."""

_PRINTING_KEYS = ("levels", "drops", "overlap", "caps", "screen", "price")


class DeviceProfile(Model):
    """A printer and a medium."""

    version: Literal[1] = Field(1, description="The version of the profile format.")
    name: str = Field("", description="Shown in reports; the file's name if unset. Not inherited.")
    description: str = Field("", description="What the profile is for. Not inherited.")
    resolution: Resolution = Field(
        (600, 600), description="Dots per inch as [across, along] the feed, or one number for both."
    )
    bits: Literal[1, 2, 4] = Field(1, description="Bits per ink and pixel in the output.")
    levels: Levels | None = Field(
        None, description="Levels per ink, bare paper included, if fewer than `bits` can hold."
    )
    total_ink_limit: float | None = Field(
        None, ge=10, le=6400, description="The most ink laid down on one spot, in percent: a solid is 100."
    )
    screen: Screen = Field(default_factory=Texture, description="The screening method and its options.")
    inks: Table[Ink] = Field(
        default_factory=lambda: FrozenTable({"Black": Ink()}),
        description="One table per ink, in the order of the planes.",
    )
    color: Color = Field(default_factory=Color, description="How input colour becomes ink.")
    media: Media = Field(default_factory=Media, description="The size of the medium and its margins.")
    output: Output = Field(default_factory=Output, description="What is written.")

    @model_validator(mode="after")
    def _consistent(self, info: ValidationInfo) -> Self:
        if info.context != LOADING and (problems := list(conflicts(self))):
            raise refusal(problems, lambda key: self.name or "profile")
        return self

    def __eq__(self, other: object) -> bool:
        """Equal settings, and planes in the same order."""
        return isinstance(other, DeviceProfile) and super().__eq__(other) and [*self.inks] == [*other.inks]

    def __hash__(self) -> int:
        return hash((self.name, self.resolution, self.bits, *self.inks))

    @property
    def process(self) -> tuple[str, ...]:
        """The channels that colour is separated into: Black, or Cyan, Magenta, Yellow and perhaps Black."""
        used = {self.channel_of(ink) for ink in self.inks}
        if used.isdisjoint(PROCESS[:3]):
            return ("Black",)
        return PROCESS if "Black" in used else PROCESS[:3]

    @property
    def spots(self) -> tuple[str, ...]:
        """The extra channels that inks print, in plane order."""
        used = dict.fromkeys(map(self.channel_of, self.inks))
        return tuple(channel for channel in used if channel is not None and channel not in PROCESS)

    @property
    def uses_alpha(self) -> bool:
        """Whether an ink prints the page's opacity."""
        return any(ink.source == "alpha" for ink in self.inks.values())

    def channel_of(self, ink: str) -> str | None:
        """The channel that `ink` prints; None if it has another source or is split from a dark ink."""
        settings = self.inks[ink]
        if settings.source != "channel" or settings.light_of is not None:
            return None
        return settings.channel or ink

    def levels_of(self, ink: str) -> int:
        """The number of levels that `ink` prints, bare paper included."""
        settings = self.inks[ink]
        if settings.drops:
            return len(settings.drops) + 1
        return settings.levels or self.levels or 1 << self.bits

    def screen_of(self, ink: str) -> ScreenOptions:
        """`[screen]`, with the ink's own screen options laid over it."""
        own = self.inks[ink].screen
        if not own:
            return self.screen
        method = self.screen.method
        shared = self.screen.model_dump(exclude_unset=True) | {"method": method}
        return validate_screen({**carried_over(shared, method, own.get("method", method)), **own})

    def drops_of(self, ink: str) -> Drops:
        """The drop sizes of `ink` and their hand-overs, as the screens take them."""
        settings = self.inks[ink]
        return Drops(volumes=settings.drops, overlap=settings.overlap, caps=settings.caps)

    def share_of(self, ink: str) -> Share:
        """What the total ink limit does with `ink`."""
        settings = self.inks[ink]
        if settings.in_total:
            return settings.in_total
        if settings.source != "channel":
            return "exempt"
        return "kept" if self.channel_of(ink) == "Black" else "reduced"

    def color_of(self, ink: str) -> str:
        """The colour of a solid of `ink` as `#rrggbb`: its own, or a guess from its name."""
        settings = self.inks[ink]
        if settings.color:
            return settings.color
        if settings.light_of is not None:
            return tint(self.color_of(settings.light_of), settings.density / 100)
        return swatch(ink, self.channel_of(ink))

    def conditions_of(self, ink: str) -> Measured:
        """What to record as `measured` beside a curve that was measured with this profile."""
        return Measured(
            method=self.screen_of(ink).method,
            resolution=self.resolution,
            levels=self.levels_of(ink),
            limit=self.inks[ink].limit,
        )

    def uncalibrated(self, *, keep_limits: bool = False) -> Self:
        """The profile for a chart: each ink prints the channel of its own name through its own screen.

        Curves, light-ink splits, chokes and the total limit are off. A curve is applied before its ink's
        limit, so the chart to fit it to is printed with `keep_limits`.
        """
        keys = (*_PRINTING_KEYS, "limit") if keep_limits else _PRINTING_KEYS
        inks = {
            name: Ink(color=self.color_of(name), **{key: getattr(ink, key) for key in keys})
            for name, ink in self.inks.items()
        }
        return self.model_copy(update={"inks": FrozenTable(inks), "total_ink_limit": None})

    def warnings(self) -> list[str]:
        """What is allowed, but is likely to print other than meant."""
        return [*self._stale_curves(), *self._doubts()]

    def _stale_curves(self) -> Iterator[str]:
        stale: dict[tuple[str, str], list[str]] = {}
        for name, ink in self.inks.items():
            if ink.measured is None or (ink.curve is None and ink.dot_gain is None):
                continue
            now = _in_words(self.conditions_of(name))
            changed = {key: words for key, words in _in_words(ink.measured).items() if words != now[key]}
            if changed:
                change = " and ".join(changed.values()), " and ".join(now[key] for key in changed)
                stale.setdefault(change, []).append(name)
        for (before, after), names in stale.items():
            yield (
                f"the curve of {', '.join(names)} was measured with {before} but is used with {after}, "
                "so tones may be off; calibrate again"
            )

    def _doubts(self) -> Iterator[str]:
        used = {self.channel_of(ink) for ink in self.inks}
        missing = [channel for channel in self.process if channel not in used]
        if missing and used != {None}:
            yield f"no ink prints {' or '.join(missing)}, so that part of the page is left out"
        for name, ink in self.inks.items():
            if 0 < ink.limit <= 1:
                yield f"the limit of {name} is {ink.limit:g} percent, next to no ink; a full solid is 100"
            if ink.dot_gain is not None and 0 < abs(ink.dot_gain) < 0.5:
                yield f"the dot_gain of {name} is {ink.dot_gain:g} percent, next to none; 15% is written 15"
        if any(getattr(self.screen_of(ink), "converge", None) for ink in self.inks):
            yield "converge needs the whole page, so this profile cannot render; set iterations instead"


def _in_words(conditions: Measured) -> dict[str, str]:
    forms = {
        "method": "the {} method",
        "resolution": "{0[0]:g} x {0[1]:g} dpi",
        "levels": "{} levels",
        "limit": "a limit of {:g}%",
    }
    return {key: forms[key].format(value) for key, value in conditions if value is not None}
