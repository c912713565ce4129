"""From the tone of a channel to the amount of each ink that prints it. All values run from 0 to 1.

    tone -> ramp -> light-ink split -> curve or dot gain -> limit

Only the four basic operations are used, which every processor rounds alike.
"""

from collections.abc import Sequence

import numpy as np

from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.ink import LIGHT_TURN, Ink, lights_of
from rasterflow.strips import Array


def transfer(profile: DeviceProfile, ink: str, tones: Array) -> Array:
    """How much of `ink` is laid down at each of the `tones` that feed it, before the total limit."""
    settings = profile.inks[ink]
    return laid_down(settings, split(profile, settings.light_of or ink, tones)[ink])


def laid_down(ink: Ink, asked: Array) -> Array:
    """`asked`, through the ink's curve or dot gain and then its limit."""
    if ink.curve is not None:
        asked = interpolate(ink.curve, asked * 100) / 100
    elif ink.dot_gain is not None:
        # The printer is taken to multiply the odds a / (1 - a) by a constant, the one that takes 50% to
        # 50% + gain. Unlike a parabola, that is monotone for any gain.
        odds = (50 + ink.dot_gain) / (50 - ink.dot_gain)
        asked = asked / (asked + odds * (1 - asked))
    return asked * (ink.limit / 100)


def split(profile: DeviceProfile, dark: str, tones: Array) -> dict[str, Array]:
    """What is asked of `dark` and of each of its light inks.

    Weighted by density, they add up to `tones`, after the dark ink's ramp if it has one. The lightest ink
    takes its part first, and the next one takes from what is left.
    """
    if (ramp := profile.inks[dark].ramp) is not None:
        tones = interpolate(ramp, tones * 100) / 100
    asked = {}
    for name in lights_of(profile.inks, dark):
        part = _light_part(profile.inks[name], tones)
        asked[name] = part / (profile.inks[name].density / 100)
        tones = tones - part
    return asked | {dark: tones}


def _light_part(ink: Ink, tones: Array) -> Array:
    """The part of each tone that a light ink prints: all at first, then a rounded peak, then none.

    The slope never jumps and never exceeds 1, so the rest of the tone starts gently and never falls.
    """
    top = ink.density * ink.peak / 100**2
    turn = LIGHT_TURN * top
    bend = 2 * (turn - top)
    fade = (ink.fade or min(4 * ink.density, 100)) / 100
    bent = np.maximum(tones - (turn - bend), 0)
    gone = np.clip((tones - turn) / (fade - turn), 0, 1)
    return np.where(tones < turn, tones - bent * bent / (2 * bend), top * (1 - gone * gone * (3 - 2 * gone)))


def interpolate(points: Sequence[tuple[float, float]], at: Array) -> Array:
    """The monotone piecewise cubic (PCHIP) through `points`, which rise in x and never fall in y."""
    x, y = np.array(points, np.float64).T
    steps = np.diff(x)
    slopes = _slopes(steps, np.diff(y) / steps)
    piece = np.clip(np.searchsorted(x, at, "right") - 1, 0, len(steps) - 1)
    step, rise = steps[piece], np.diff(y)[piece]
    t = (at - x[piece]) / step
    bulge = (1 - t) * (slopes[piece] * step - rise) - t * (slopes[piece + 1] * step - rise)
    curve: Array = y[piece] + t * rise + t * (1 - t) * bulge
    return curve


def _slopes(steps: Array, secants: Array) -> Array:
    """A weighted harmonic mean of the secants beside each point, which cannot overshoot."""
    if len(steps) == 1:
        return np.repeat(secants, 2)
    before, after = 2 * steps[1:] + steps[:-1], steps[1:] + 2 * steps[:-1]
    with np.errstate(divide="ignore"):
        inner = (before + after) / (before / secants[:-1] + after / secants[1:])
    first, last = (
        max(0, secants[end] + (secants[end] - secants[next_]) * steps[end] / (steps[end] + steps[next_]))
        for end, next_ in ((0, 1), (-1, -2))
    )
    return np.array([first, *inner, last])
