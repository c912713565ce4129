"""The paper sizes that printer languages have a name for."""

from collections.abc import Sequence
from typing import NamedTuple

from rasterflow.layout.box import Pair
from rasterflow.profile.units import PAPER

_TOLERANCE = 1
"""Millimetres by which a page may differ from its paper."""


class Paper(NamedTuple):
    name: str
    """As a PPD has it."""
    pwg_name: str
    size: Pair
    """Width and length in millimetres."""
    pcl_code: int | None = None
    pcl_inset: int = 0
    """How far PCL's origin lies from the left edge, in 1/720 inch."""

    def holds(self, size: Pair) -> bool:
        return all(needed <= side + _TOLERANCE for side, needed in zip(self.size, size, strict=True))


PCL_PAPERS = (
    Paper("A5", "iso_a5_148x210mm", PAPER["A5"], 25, 170),
    Paper("Executive", "na_executive_7.25x10.5in", PAPER["Executive"], 1, 180),
    Paper("A4", "iso_a4_210x297mm", PAPER["A4"], 26, 170),
    Paper("Letter", "na_letter_8.5x11in", PAPER["Letter"], 2, 180),
    Paper("Legal", "na_legal_8.5x14in", PAPER["Legal"], 3, 180),
    Paper("Tabloid", "na_ledger_11x17in", PAPER["Tabloid"], 6, 180),
    Paper("A3", "iso_a3_297x420mm", PAPER["A3"], 27, 170),
)
"""Those that PCL is asked for by the size of a page, the narrowest first. Others need the profile's word."""

PAPERS = (
    *PCL_PAPERS,
    Paper("A0", "iso_a0_841x1189mm", PAPER["A0"]),
    Paper("A1", "iso_a1_594x841mm", PAPER["A1"]),
    Paper("A2", "iso_a2_420x594mm", PAPER["A2"]),
    Paper("A6", "iso_a6_105x148mm", PAPER["A6"], 24, 170),
    Paper("ISOB4", "iso_b4_250x353mm", PAPER["B4"]),
    Paper("ISOB5", "iso_b5_176x250mm", PAPER["B5"]),
    Paper("4x6", "na_index-4x6_4x6in", (101.6, 152.4)),
    Paper("5x7", "na_5x7_5x7in", (127, 177.8)),
    Paper("EnvDL", "iso_dl_110x220mm", PAPER["DL"], 90, 170),
    Paper("EnvC5", "iso_c5_162x229mm", PAPER["C5"], 91, 170),
    Paper("Env10", "na_number-10_4.125x9.5in", (104.775, 241.3), 81, 180),
)


def paper_of(*size: float, among: Sequence[Paper] = PAPERS) -> Paper | None:
    """The paper of this width and length in millimetres."""
    for paper in among:
        if all(abs(side - given) <= _TOLERANCE for side, given in zip(paper.size, size, strict=True)):
            return paper
    return None
