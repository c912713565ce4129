"""The sheet sizes that printer languages have a name for."""

from typing import NamedTuple


class Paper(NamedTuple):
    width: float
    length: float
    """In millimetres."""
    ppd_name: str
    pwg_name: str
    pcl_code: int
    pcl_inset: int
    """How far PCL's origin lies from the left edge, in 1/720 inch."""


PAPERS = (
    Paper(148, 210, "A5", "iso_a5_148x210mm", 25, 170),
    Paper(210, 297, "A4", "iso_a4_210x297mm", 26, 170),
    Paper(297, 420, "A3", "iso_a3_297x420mm", 27, 170),
    Paper(184.15, 266.7, "Executive", "na_executive_7.25x10.5in", 1, 180),
    Paper(215.9, 279.4, "Letter", "na_letter_8.5x11in", 2, 180),
    Paper(215.9, 355.6, "Legal", "na_legal_8.5x14in", 3, 180),
    Paper(279.4, 431.8, "Tabloid", "na_ledger_11x17in", 6, 180),
)


def paper_of(width: float, length: float) -> Paper | None:
    """The sheet of this size in millimetres, give or take one."""
    return next((p for p in PAPERS if abs(p.width - width) <= 1 and abs(p.length - length) <= 1), None)
