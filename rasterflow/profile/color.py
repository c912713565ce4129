"""The `[color]` table."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal

from pydantic import Field

from rasterflow.model import Model

Intent = Literal["perceptual", "relative", "saturation", "absolute"]

_OUTPUT_SPACES = {1: ("GRAY",), 3: ("CMY", "CMYK"), 4: ("CMYK",)}
"""The ICC colour spaces that can describe a device, by its number of process inks."""


def icc_space(icc: bytes) -> str | None:
    """The colour space in an ICC profile's header, such as RGB, or None if these bytes are no profile."""
    return icc[16:20].decode("ascii", "replace").strip() if icc[36:40] == b"acsp" else None


class Color(Model):
    """How input colour becomes ink."""

    icc: Path | None = Field(
        None,
        description="The ICC output profile of the printer and medium; a generic CMYK one if unset.",
    )
    intent: Intent = Field("relative", description="The ICC rendering intent.")
    black_point_compensation: bool = Field(
        True, description="Scale the shadows to the darkest that the device prints, rather than clip them."
    )
    rich_black: bool = Field(
        False,
        description="Print RGB, Lab and grey black with the inks that the ICC profile gives, not K alone.",
    )
    convert_grey: bool = Field(
        False, description="Separate grey input through the ICC profiles, rather than print it with K alone."
    )
    convert_cmyk: bool = Field(
        False, description="Convert CMYK input to the ICC output profile. Pure K stays pure K."
    )
    cmyk_source: Path | None = Field(
        None, description="The ICC profile that `convert_cmyk` assumes for CMYK input that embeds none."
    )

    def conflicts(self, *, process: Sequence[str]) -> Iterator[tuple[str, str]]:
        """Each key that a device with these process inks cannot use, and what would be right."""
        for key, path, spaces in (
            ("icc", self.icc, _OUTPUT_SPACES.get(len(process), ("CMYK",))),
            ("cmyk_source", self.cmyk_source, ("CMYK",)),
        ):
            if path is None:
                continue
            try:
                with path.open("rb") as file:
                    space = icc_space(file.read(128))
            except OSError as error:
                yield key, f"cannot read {path}: {error.strerror}; give the path of an ICC profile"
                continue
            if space not in spaces:
                found = "is not an ICC profile" if space is None else f"describes {space}"
                yield key, f"{path} {found}; give an ICC profile for {' or '.join(spaces)}"
