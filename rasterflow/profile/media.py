"""The `[media]` table."""

from pydantic import Field

from rasterflow.model import Model


class Media(Model):
    """The size of the medium and its margins."""

    width: float | None = Field(None, gt=0, description="Across the feed, in millimetres.")
    length: float | None = Field(None, gt=0, description="Along the feed, in millimetres; unset for a roll.")
    margins: tuple[float, float, float, float] = Field((0, 0, 0, 0), description="Top, right, bottom, left.")
