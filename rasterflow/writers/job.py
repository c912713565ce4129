"""What a writer is told about a job, beyond its profile."""

from dataclasses import dataclass
from pathlib import Path

from rasterflow.errors import UsageError


@dataclass(frozen=True)
class Panels:
    """Cuts a page into upright panels. A panel's width includes what it shares with its neighbours."""

    width_mm: float
    overlap_mm: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.overlap_mm < self.width_mm < float("inf"):
            raise UsageError(
                f"panels {self.width_mm:g} mm wide cannot overlap by {self.overlap_mm:g} mm; "
                "give a --panel-width above --overlap, and neither below zero"
            )

    def columns(self, width: int, dpi: float) -> list[slice]:
        """The columns of each panel, from the left. The last panel takes what remains."""
        panel, overlap = (round(mm * dpi / 25.4) for mm in (self.width_mm, self.overlap_mm))
        if panel <= overlap:
            raise UsageError("--panel-width must be at least one dot more than --overlap")
        lefts = range(0, max(1, width - overlap), panel - overlap)
        return [slice(left, min(left + panel, width)) for left in lefts]


@dataclass(frozen=True)
class JobInfo:
    """A job, as far as headers and file names care."""

    title: str = ""
    user: str = ""
    page_count: int | None = None
    """None where the input does not tell in advance."""
    protect: tuple[Path, ...] = ()
    """The inputs, which are never overwritten."""
    panels: Panels | None = None
