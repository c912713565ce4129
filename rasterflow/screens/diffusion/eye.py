"""The filters that Spaulding, Couwenhoven and Miller print, in thousandths."""

from rasterflow.screens.masks import Tap

# Figures 5 and 6, from the left edge to the current pixel's column. Rows above it are symmetric.
_BLURS = {
    "4x7": [
        [-9, -10, 4, 21],
        [-10, -18, 7, 51],
        [4, 7, 79, 190],
        [21, 51, 190, 368],
    ],
    "8x15": [
        [-2, -2, -2, -2, -1, 0, 2, 3],
        [-2, -3, -3, -3, -2, 1, 4, 6],
        [-2, -3, -4, -5, -3, 1, 7, 10],
        [-2, -3, -5, -5, -4, 2, 11, 17],
        [-1, -2, -3, -4, -2, 7, 22, 31],
        [0, 1, 1, 2, 7, 20, 43, 57],
        [2, 4, 7, 11, 22, 43, 76, 96],
        [3, 5, 10, 17, 31, 57, 96, 118],
    ],
}


def blur(name: str) -> tuple[float, list[Tap]]:
    """The weight of the current pixel, and the taps from those before it. Together they add up to 1."""
    half = _BLURS[name]
    reach = len(half) - 1
    weights = {
        (down, right): half[reach - down][reach - abs(right)]
        for down in range(reach + 1)
        for right in range(-reach if down else 0, reach + 1)
    }
    total = sum(weights.values())
    own = weights.pop((0, 0)) / total
    return own, [Tap(*place, weight / total) for place, weight in weights.items() if weight]


def sharpening(amount: float) -> list[Tap]:
    """Figure 11 less its centre, which only makes the sum 1, at a quarter of its strength."""
    places = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
    return [Tap(down, right, (-0.197 if down and right else -0.373) * amount / 4) for down, right in places]
