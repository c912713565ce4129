"""A smooth curve through noisy readings, with no setting to tune.

Printers differ too much for one formula: an offset press gives a gentle arc, and dispersed dots give a
steep start, a flat end and a kink wherever a pattern closes. So the reflectance is modelled as

    R(x) = a + b u + f(u) + noise,    u = k x / (1 + (k - 1) x)

in which k bends the line as dot gain does, and f is a Gaussian process. The result is the mean over a
range of k, of smoothness and of noise, each weighted by how well it explains the readings.
"""

import itertools

import numpy as np

from rasterflow.inks.curves import interpolate
from rasterflow.strips import Array

FINE_STEPS = np.linspace(0, 100, 201)
_ACCURACY = 0.1
"""In percent."""

_BENDS = (0.5, 1, 1.5, 2, 3, 4, 6, 9)
_LENGTHS = (0.3, 1, 3)
_NOISE = np.logspace(-9, 2, 23)[:, None, None]
"""The variance of the noise over that of f."""
_NOISE_FLOORS = (0.003, 0.1)
"""Noise is in proportion to the reflectance, as that of a density is, but for a floor."""


def smooth(x: Array, reflectance: Array, counts: Array, at: Array) -> Array:
    """The reflectance to expect `at` some tones, from 0 to 1.

    `reflectance` is the mean of `counts` readings at each of three or more tones `x`.
    """
    reflectance, scale = reflectance / reflectance.max(), reflectance.max()
    curves, evidence = [], []
    for bend, length, kinked, floor in itertools.product(_BENDS, _LENGTHS, (False, True), _NOISE_FLOORS):
        u, u_at = (bend * tone / (1 + (bend - 1) * tone) for tone in (x, at))
        among, across = (_matern(np.abs(tone[:, None] - u) / length, kinked) for tone in (u, u_at))
        covariance = among + _NOISE * np.diag((reflectance**2 + floor) / counts)
        # Universal kriging: one system gives the weights of f and the line, for each level of noise.
        system = np.pad(covariance, ((0, 0), (0, 2), (0, 2)))
        system[:, :-2, -2:], system[:, -2:, :-2] = np.vander(u, 2), np.vander(u, 2).T
        solution = np.linalg.solve(system, np.pad(reflectance, (0, 2)))
        curves.append(solution @ np.hstack([across, np.vander(u_at, 2)]).T)
        # The restricted log-likelihood, with the scale of f at its best value.
        misfit = np.maximum(solution[:, :-2] @ reflectance, 1e-12)
        evidence.append(-((len(x) - 2) * np.log(misfit) + np.linalg.slogdet(system)[1]) / 2)
    weights = np.exp(np.concatenate(evidence) - np.max(evidence))
    mean: Array = scale * np.average(np.concatenate(curves), axis=0, weights=weights)
    return mean


def fewest_points(percents: Array) -> list[tuple[float, float]]:
    """Points for a profile's curve that follows `percents`, which never fall, at `FINE_STEPS`."""
    percents, kept = percents.round(2), [0, len(percents) - 1]
    while True:
        points = [(float(FINE_STEPS[index]), float(percents[index])) for index in sorted(kept)]
        errors = np.abs(interpolate(points, FINE_STEPS) - percents)
        if errors.max() <= _ACCURACY:
            return points
        kept.append(int(errors.argmax()))


def _matern(distance: Array, kinked: bool) -> Array:
    """The Matérn covariance of order 3/2 or, for smoother curves, 5/2."""
    covariance: Array = (1 + distance + (0 if kinked else distance**2 / 3)) * np.exp(-distance)
    return covariance
