"""A rectangle of a page, as it is typed after `--crop`."""

from rasterflow.errors import UsageError
from rasterflow.layout.box import Box
from rasterflow.layout.cropping import cropped as cropped
from rasterflow.layout.options import pixels_of
from rasterflow.profile.units import MM_PER_INCH


def parse_crop(text: str | None, size: tuple[int, int], resolution: tuple[float, float], side: int) -> Box:
    """`LEFT,TOP` or `LEFT,TOP,WIDTH,HEIGHT`, in lengths or `px`, cut down to a page of that `size`.

    Without a size it is a square of `side` dots in the finer direction. Without text it is in the centre.
    """
    width, height = (max(1, round(side * dpi / max(resolution))) for dpi in resolution)
    left, top = max(0, (size[0] - width) // 2), max(0, (size[1] - height) // 2)
    if text is not None:
        parts = text.lower().split(",")
        if len(parts) not in (2, 4):
            raise UsageError(
                f"--crop {text}: give LEFT,TOP or LEFT,TOP,WIDTH,HEIGHT, as in 20,30,5,5 or 80px,0px"
            )
        left, top, *given = (
            round(pixels_of(part.strip(), resolution[place % 2])) for place, part in enumerate(parts)
        )
        width, height = given or (width, height)
    if left >= size[0] or top >= size[1] or not (width and height):
        across, along = (dots * MM_PER_INCH / dpi for dots, dpi in zip(size, resolution, strict=True))
        raise UsageError(
            f"--crop {text} holds nothing of the page, which is {across:.1f} x {along:.1f} mm "
            f"({size[0]} x {size[1]} px); give a rectangle on it"
        )
    return Box(left, top, min(width, size[0] - left), min(height, size[1] - top))
