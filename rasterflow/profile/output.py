"""The `[output]` table."""

from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field

from rasterflow.model import Model


class Output(Model):
    """What is written."""

    format: Literal["tiff"] = Field("tiff", description="The file format or printer language.")
    compression: Literal["none", "packbits", "lzw", "deflate", "g4"] = Field("none", description="The codec.")

    def conflicts(
        self, *, bits: int, inks: Sequence[str], resolution: tuple[float, float]
    ) -> Iterator[tuple[str, str]]:
        """Each key of this table that such a device cannot use, and what would be right."""
        if self.compression == "g4" and bits != 1:
            yield "compression", f"G4 holds 1 bit, not {bits}; use lzw, deflate, packbits or none"
