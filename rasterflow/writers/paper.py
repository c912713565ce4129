"""The sheet sizes that printer languages have a name for."""

from typing import NamedTuple

from rasterflow.profile.units import PAPER

_TOLERANCE = 1
"""Millimetres by which a page may differ from its sheet."""


class Paper(NamedTuple):
    name: str
    """As a PPD has it."""
    pwg_name: str
    pcl_code: int
    pcl_inset: int
    """How far PCL's origin lies from the left edge, in 1/720 inch."""


_NARROWEST_FIRST = (
    Paper("A5", "iso_a5_148x210mm", 25, 170),
    Paper("Executive", "na_executive_7.25x10.5in", 1, 180),
    Paper("A4", "iso_a4_210x297mm", 26, 170),
    Paper("Letter", "na_letter_8.5x11in", 2, 180),
    Paper("Legal", "na_legal_8.5x14in", 3, 180),
    Paper("Tabloid", "na_ledger_11x17in", 6, 180),
    Paper("A3", "iso_a3_297x420mm", 27, 170),
)


def _spare(paper: Paper, size: tuple[float, ...]) -> list[float]:
    return [side - needed for side, needed in zip(PAPER[paper.name], size, strict=True)]


def paper_of(*size: float) -> Paper | None:
    """The sheet of this width and length in millimetres."""
    return next((p for p in _NARROWEST_FIRST if max(map(abs, _spare(p, size))) <= _TOLERANCE), None)


def paper_for(*size: float) -> Paper | None:
    """The narrowest sheet that holds this width and length."""
    return next((p for p in _NARROWEST_FIRST if min(_spare(p, size)) >= -_TOLERANCE), None)
