"""From the readings of a chart to a profile that extends the one it was printed with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rasterflow.calibration.columns import find_ink
from rasterflow.calibration.form import require_printed_with
from rasterflow.calibration.readings import read_readings
from rasterflow.calibration.response import Response, fit_response
from rasterflow.errors import UsageError
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.keys import types_at
from rasterflow.profile.overrides import parse_overrides
from rasterflow.profile.writing import to_toml

MOST_GAIN = 25
"""Beyond this, the target would pass 100% before the solid."""


@dataclass(frozen=True)
class Calibration:
    """The inks of a profile that were measured."""

    profile: DeviceProfile
    source: Path
    responses: dict[str, Response]
    scales: dict[str, str]
    """What each ink's tone was taken from."""
    targets: dict[str, float]
    """The dot gain at 50% to aim for."""
    warnings: list[str]

    def profile_text(self, extends: str, overrides: Sequence[str] = ()) -> str:
        """The new profile. `overrides` are those that the chart was printed with, which it must keep."""
        name = f"{self.profile.name}, calibrated"
        data: dict[str, Any] = {
            "extends": extends,
            "name": name,
            "inks": {ink: {} for ink in self.profile.inks},
        }
        for key, value in parse_overrides(overrides, self.profile.inks):
            if value is None:
                raise UsageError(
                    f"a file cannot unset {'.'.join(key)}; change {extends} instead of using --set"
                )
            table = data
            for part in key[:-1]:
                table = table.setdefault(part, {})
            table[key[-1]] = Path(value).resolve() if types_at(key) == {Path} else value
        for ink, response in self.responses.items():
            data["inks"][ink].pop("dot_gain", None)
            data["inks"][ink]["curve"] = response.curve(self.targets[ink])
            data["inks"][ink]["measured"] = self.profile.conditions_of(ink)
        aims = ", ".join(f"{ink} {self.targets[ink]:g}" for ink in self.responses)
        return to_toml(data, comment=f"Curves fitted to {self.source.name}.\nTarget dot gain at 50%: {aims}.")


def measure(
    source: Path, profile: DeviceProfile, dot_gains: Sequence[str] = (), *, curves: bool
) -> Calibration:
    """Read a chart that was printed with the `curves` of `profile` on or off.

    Each of `dot_gains` is a target, as `14` for every ink or `Black=17` for one.
    """
    targets = _targets(dot_gains, list(profile.inks))
    readings = read_readings(source, list(profile.inks))
    require_printed_with(profile, readings, curves=curves)
    responses = {
        ink: fit_response(ink, wedge, source=readings.name, limit=profile.inks[ink].limit)
        for ink, wedge in readings.wedges.items()
    }
    scales = {ink: wedge.scale for ink, wedge in readings.wedges.items()}
    warnings = [*readings.warnings, *(line for response in responses.values() for line in response.warnings)]
    return Calibration(profile, source, responses, scales, targets, warnings)


def _targets(dot_gains: Sequence[str], inks: Sequence[str]) -> dict[str, float]:
    targets = dict.fromkeys(inks, 0.0)
    for text in sorted(dot_gains, key=lambda text: "=" in text):
        name, _, number = text.rpartition("=")
        try:
            gain = float(number.strip().removesuffix("%"))
        except ValueError:
            gain = math.nan
        if not abs(gain) <= MOST_GAIN:
            raise UsageError(
                f"--dot-gain {text}: give the percent to add at 50%, from -{MOST_GAIN} to {MOST_GAIN}, "
                "as in 14 or Black=17"
            )
        if not name:
            targets = dict.fromkeys(inks, gain)
        elif ink := find_ink(name, inks):
            targets[ink] = gain
        else:
            raise UsageError(f"--dot-gain {text}: there is no such ink; use one of {', '.join(inks)}")
    return targets
