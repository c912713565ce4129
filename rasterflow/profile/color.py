"""The `[color]` table."""

from pathlib import Path

from pydantic import Field

from rasterflow.model import Model


class Color(Model):
    """How input colour becomes ink."""

    icc: Path | None = Field(None, description="The ICC output profile of the printer and medium.")
