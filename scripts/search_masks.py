"""Search for the masks and thresholds of `fine`, and print them as `tunings.py` has them.

    python scripts/search_masks.py square      # or short (720 x 1440 dpi), or narrow (1440 x 720)

Least squares on a linear model of diffusion picks the taps. An evolution strategy then tunes every number
on the real kernel. Each generation has new synthetic pictures and tints, so the photographs and tints of
the published scores are never seen. It takes about five minutes of one core.

The tunings in the package decide users' dots and never change: a better one is for a new method.
"""

import argparse
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np
from scipy import ndimage

import rasterflow
from rasterflow import quality
from rasterflow.screens.diffusion.tunings import HEAVIEST, Mask, Tuning
from rasterflow.screens.methods import fine
from rasterflow.strips import Array

ASPECTS = {"square": 1.0, "short": 0.5, "narrow": 2.0}
"""A pixel's height over its width."""
TAPS = 12
CLASH_MASKS = {
    "square": ((0, 1, 0.5), (1, -3, 0.1), (1, -1, 0.15), (1, 0, 0.25)),
    "short": ((0, 1, 0.3), (1, -2, 0.1), (1, -1, 0.2), (1, 0, 0.4)),
    "narrow": ((0, 1, 0.6), (1, -3, 0.15), (1, -1, 0.15), (1, 0, 0.1)),
}
NUMBERS = {"knee": 0.3, "slope": 0.86, "spread": 0.38, "fall": 0.67, "clash_gain": 9, "clash_bound": 0.6}
"""Where the search starts."""
LIMITS = {
    "knee": (0.1, 0.5), "slope": (0.51, 1.49), "spread": (0.1, 0.8), "fall": (0.3, 0.99),
    "clash_gain": (1, 15.9), "clash_bound": (0.1, 0.9),
}  # fmt: skip
"""What the kernel's 16 bits can hold."""
POPULATION = 20


def eye(aspect: float) -> tuple[float, float]:
    """The eye's blur in pixels, down and across: 2 for square pixels, and alike for others of equal area."""
    return 2 / aspect**0.5, 2 * aspect**0.5


def linear_mask(aspect: float) -> Mask:
    """The mask that lets the least white quantisation noise past the eye, pruned to TAPS taps."""

    def solve(places: list[tuple[int, int]]) -> tuple[float, Array]:
        points = np.array([(0, 0), *places]) / eye(aspect)
        # The ridge stands for the quantiser's limit: it keeps the weights small.
        seen = np.exp(-((points[:, None] - points) ** 2).sum(2) / 4) + 0.025 * np.eye(len(points))
        ones = np.ones((1, len(places)))
        system = np.block([[seen[1:, 1:], ones.T], [ones, np.zeros((1, 1))]])
        weights = np.linalg.solve(system, [*seen[0, 1:], 1])[:-1]
        noise_filter = np.array([1, *-weights])
        return noise_filter @ seen @ noise_filter, weights

    places = [(down, right) for down in range(4) for right in range(-3, 4) if (down, right) > (0, 0)]
    while len(places) > TAPS:
        places.remove(min(places, key=lambda gone: solve([p for p in places if p != gone])[0]))
    return tuple((*place, float(weight)) for place, weight in zip(places, solve(places)[1], strict=True))


def moved(start: Tuning, move: Array) -> Tuning:
    """`start` after a move whose steps are all of about the same effect."""

    def mask(taps: Mask, steps: Array) -> Mask:
        weights = np.round([weight for *_, weight in taps] + steps - steps.mean(), 3)
        weights[-1] += 1 - weights.sum()
        return tuple((y, x, round(float(w), 3)) for (y, x, _), w in zip(taps, weights, strict=True))

    own, clash, others = np.split(move, [TAPS, -len(NUMBERS)])
    numbers = {
        name: round(float(np.clip(getattr(start, name) * np.exp(0.12 * step), *LIMITS[name])), 3)
        for name, step in zip(NUMBERS, others, strict=True)
    }
    return Tuning(
        mask=mask(start.mask, 0.025 * own), clash_mask=mask(start.clash_mask, 0.05 * clash), **numbers
    )


def directionality(dots: Array, aspect: float) -> float:
    """`quality.anisotropy`, with rings that are round on the medium."""
    tiles = dots.reshape(-1, 128, dots.shape[1] // 128, 128).swapaxes(1, 2).astype(np.float32)
    power = (np.abs(np.fft.rfft2(tiles)) ** 2).mean((0, 1))
    radius = np.hypot(np.fft.fftfreq(128)[:, None] / aspect, np.fft.rfftfreq(128)) * max(aspect, 1)
    rings = np.rint(128 * radius).astype(int).ravel()
    count, first, second = (np.bincount(rings, power.ravel() ** n)[1:65] for n in range(3))
    return float(10 * np.log10(np.mean(second * count / first**2 - 1)))


def measures(tuning: Tuning, aspect: float, seed: int) -> dict[str, float]:
    random = np.random.default_rng(seed)
    screen = partial(rasterflow.halftone, method="fine", seed=seed, strength=0)
    clouds = sum(size * ndimage.gaussian_filter(random.normal(size=(256, 384)), size) for size in (1, 4, 16))
    picture = np.clip(np.linspace(0.08, 0.92, 384) + 0.1 * clouds + 0.15 * np.sign(clouds[::-1]), 0.01, 0.99)
    tones = np.array([4, 16, 32, 64, 85, 105, 127, random.integers(2, 127)], np.uint8)
    tints = (255 * random.uniform(0.05, 0.6, (4, 4)) * random.choice([0, 0.4, 1, 1], (4, 4))).astype(np.uint8)
    tints[:, :2] = 255 * random.uniform(0.08, 0.6, (4, 2))
    extremes = np.array([1, 2, 5, 128], np.uint8)
    with mock.patch.object(fine, "tuning_for", lambda resolution: tuning):
        error = screen(picture) - picture
        flats = [screen(np.full((544, 576), tone))[32:, 32:-32] for tone in tones]
        sparse = screen(np.tile(extremes, (352, 320, 1)))[32:, 32:-32]
        colours = {n: [screen(np.tile(tint, (144, 144, 1)), levels=n)[16:] for tint in tints] for n in (2, 4)}

    def grain(levels: int, diameter: float, slip: float = 0) -> float:
        across = diameter * np.hypot(1, aspect) / 2**0.5
        model = {"diameter": across, "aspect": aspect, "slip": slip, "sigma": eye(aspect)[1]}
        return float(np.mean([quality.color_grain(dots, levels=levels, **model) for dots in colours[levels]]))

    directions = np.array([directionality(dots, aspect) for dots in flats])
    return {
        "noise": 10 * np.log10(np.mean(ndimage.gaussian_filter(error, eye(aspect))[8:-8, 8:-8] ** 2)),
        "anisotropy": np.log(np.exp(3 * directions).sum()) / 3,  # A smooth maximum.
        "tone": np.abs(255 * sparse.mean((0, 1)) - extremes).max(),
        "square": grain(2, 0),
        "round": grain(2, 1.45),
        "slipped": grain(2, 1.45, 1),
        "drops": grain(4, 1.6),
    }


def cost(tuning: Tuning, aspect: float, seed: int) -> float:
    """In dB."""
    weights = np.array([weight for *_, weight in tuning.mask])
    if (excess := max(np.abs(weights).sum() - HEAVIEST, weights.max() - 0.999)) > 0:
        return 1000 + excess
    found = measures(tuning, aspect, seed)
    grain = (
        20
        * np.log10([found[name] for name in ("square", "round", "slipped", "drops")])
        @ (0.3, 0.8, 0.8, 0.5)
    )
    return (
        found["noise"] + grain + 1.5 * max(found["anisotropy"] + 7.4, 0) + 10 * max(found["tone"] - 0.12, 0)
    )


def evolve(score: Callable[[Array, int], float], size: int, generations: int) -> Array:
    """The move from zero that scores least: the mean and covariance follow each generation's better half."""
    random, mean, covariance = np.random.default_rng(0), np.zeros(size), np.eye(size)
    weights = np.log(POPULATION / 2 + 0.5) - np.log(np.arange(POPULATION // 2) + 1)
    weights /= weights.sum()
    means = []
    for generation in range(generations):
        half = random.multivariate_normal(np.zeros(size), covariance, POPULATION // 2)
        steps = np.vstack([half, -half])
        best = steps[np.argsort([score(mean + step, generation) for step in steps])[: len(weights)]]
        mean = mean + weights @ best
        covariance = 0.93 * covariance + 0.06 * (best.T * weights) @ best
        means.append(mean)
    return np.mean(means[-generations // 4 :], axis=0)  # The scores are noisy, and so is each mean.


def main() -> None:
    parser = argparse.ArgumentParser(description="Search for the masks and thresholds of `fine`.")
    parser.add_argument("shape", choices=ASPECTS)
    parser.add_argument("--generations", type=int, default=80)
    arguments = parser.parse_args()
    aspect = ASPECTS[arguments.shape]
    start = Tuning(mask=linear_mask(aspect), clash_mask=CLASH_MASKS[arguments.shape], **NUMBERS)
    size = TAPS + len(start.clash_mask) + len(NUMBERS)
    move = evolve(lambda move, seed: cost(moved(start, move), aspect, seed), size, arguments.generations)
    found = moved(start, move)
    print(found)
    print(*(f"{name} {value:.2f}" for name, value in measures(found, aspect, 10**6).items()), sep=", ")


if __name__ == "__main__":
    main()
