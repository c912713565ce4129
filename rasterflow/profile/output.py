"""The `[output]` table. A format reads the shared keys and its own sub-table, and ignores the others."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from rasterflow.model import Model
from rasterflow.profile.formats import FORMATS, Compression, FormatName, Layout
from rasterflow.profile.table import FrozenTable, Table

Polarity = Literal["min-is-white", "min-is-black"]
Tray = Literal["auto", "main", "manual", "envelope", "tray-1", "tray-2", "tray-3", "tray-4"]
Byte = Annotated[int, Field(ge=0, le=255)]


class Tiff(Model):
    """What TIFF controllers differ on."""

    polarity: Polarity = Field(
        "min-is-white", description="Whether zero is bare paper or solid ink, in a file of one ink."
    )
    fill_order: Literal["msb", "lsb"] = Field(
        "msb", description="`lsb` reverses the bits of every stored byte (FillOrder 2)."
    )
    rows_per_strip: Annotated[int, Field(ge=1)] | Literal["all"] | None = Field(
        None, description="`all` writes a single strip. Unset: as many rows as fill about 128 KB."
    )
    bigtiff: bool | None = Field(None, description="Always or never write BigTIFF. Unset: past 4 GiB.")
    multipage: bool = Field(False, description="Keep the pages in one file, unless its name has `{page}`.")


class Raw(Model):
    """Rows without a header."""

    row_alignment: int = Field(1, ge=1, le=65536, description="Pad rows to a multiple of this many bytes.")
    bit_order: Literal["msb", "lsb"] = Field("msb", description="The end of a byte that its first dot is at.")
    polarity: Polarity = Field("min-is-white", description="Whether zero is bare paper or solid ink.")


class Cups(Model):
    """CUPS Raster."""

    color_space: Literal["K", "CMY", "CMYK", "KCMY", "YMCK", "DeviceN"] | None = Field(
        None, description="The colour space, which orders the planes. Unset: the one that the inks spell."
    )
    area: Literal["page", "imageable", "full-width"] = Field(
        "page",
        description="The page with its margins; the medium inside its margins and unprintable edge, as CUPS "
        "drivers expect; or those rows at the medium's full width.",
    )
    sample_bits: Literal[8] | None = Field(
        None, description="Spread the codes evenly over 0 to 255, a byte each, for Gutenprint. Unset: `bits`."
    )
    makes_copies: bool = Field(False, description="The driver makes the copies that `NumCopies` asks for.")
    header: Table[bool | int | float | str] = Field(
        default_factory=FrozenTable,
        description="Page header fields for the driver, as in `cupsRowCount = 8`.",
    )


class Pwg(Model):
    """PWG Raster."""

    type: Literal["black_1", "sgray_1", "sgray_8"] = Field("black_1", description="The document type.")
    media_type: str = Field("", pattern=r"^[ -~]{0,63}$", description="Overrides `output.media_type`.")


class Escp2(Model):
    """The constants of an Epson model."""

    dot_set: Byte = Field(16, description="The set of dot sizes, as `ESC ( e` numbers it.")
    weave: Byte = Field(1, description="The printer's weave mode, as `ESC ( i` numbers it; 0 is none.")
    unidirectional: bool = Field(False, description="Print in one direction only.")
    band_height: int = Field(1, ge=1, le=255, description="Rows per raster command.")
    unit_base: int | None = Field(
        None, ge=1, le=65535, description="The base of `ESC ( U`. Unset: the least multiple of 1440 to fit."
    )
    raster_base: int = Field(14400, ge=1, le=65535, description="The base of `ESC ( D`.")
    ink_codes: Table[Byte] = Field(
        default_factory=FrozenTable,
        description="`ESC i` colour codes by ink, beyond CMYK and the three light inks.",
    )


class Pcl(Model):
    """PCL 5 and HP RTL."""

    pjl: bool = Field(True, description="Wrap the job in PJL, which names it and selects the language.")
    paper: int | None = Field(
        None, ge=0, le=32767, description="PCL's paper code (26 is A4). Unset: by the size of the page."
    )
    offset: tuple[float, float] | None = Field(
        None, description="PCL's registration, right and down, in mm. Unset: back to the paper's corner."
    )


class Zpl(Model):
    """Zebra labels."""

    band_height: int | None = Field(None, ge=1, description="The most rows in a `^GF` field. Unset: 20 KB.")
    darkness: int | None = Field(None, ge=0, le=30, description="`~SD`. Unset: the printer's own setting.")
    speed: int | None = Field(None, ge=1, le=14, description="`^PR`, in inches a second. Unset: likewise.")
    finish: Literal["tear", "peel", "rewind", "cut"] | None = Field(
        None, description="`^MM`: what becomes of each printed label. Unset: likewise."
    )
    tracking: Literal["continuous", "gap", "mark"] | None = Field(
        None, description="`^MN`: how the printer finds the next label. Unset: likewise."
    )


class Escpos(Model):
    """Receipts."""

    band_height: int = Field(256, ge=1, le=65535, description="The most rows in one `GS v 0` command.")
    feed: Byte = Field(3, description="Lines to feed after each page.")
    cut: Literal["partial", "full", "none"] = Field("partial", description="The cut after each page.")


class Output(Model):
    """What is written."""

    format: FormatName = Field("tiff", description="The file format or printer language.")
    compression: Compression | None = Field(
        None,
        description="The codec. PCL's modes 0, 2 and 3 may go by number, and `smallest` takes the shortest "
        "of them for each row. Unset: the format's default.",
    )
    layout: Layout | None = Field(
        None,
        description="A file per ink (`separate`), or one file whose inks alternate by pixel (`composite`), "
        "by row (`banded`) or by strip (`planar`). Unset: the format's default.",
    )
    drop_codes: tuple[Byte, ...] | None = Field(
        None, description="The code that is stored for each level, from bare paper up. Unset: the level."
    )
    ink_names: Table[Annotated[str, Field(min_length=1)]] = Field(
        default_factory=FrozenTable, description="Other names for inks, for use in file names and headers."
    )
    duplex: Literal["none", "long-edge", "short-edge"] | None = Field(
        None, description="The edge that sheets turn on, in `pcl`, `pwg` and `cups`. Unset: ask for nothing."
    )
    back_side: Literal["normal", "flipped", "rotated", "manual-tumble"] = Field(
        "normal", description="How the device takes a back, as in IPP's `pwg-raster-document-sheet-back`."
    )
    tray: Tray | Annotated[int, Field(ge=0, le=32767)] | None = Field(
        None, description="The tray for `pcl` and `pwg`, by name or by that format's number. Unset: any."
    )
    media_type: Annotated[str, Field(pattern=r"^[ -~]{1,63}$")] | None = Field(
        None, description="For `pcl` and `pwg`: an IPP name such as `labels`, or the printer's own."
    )
    tiff: Tiff = Field(default_factory=Tiff, description="For `tiff`.")
    raw: Raw = Field(default_factory=Raw, description="For `raw`.")
    cups: Cups = Field(default_factory=Cups, description="For `cups`.")
    pwg: Pwg = Field(default_factory=Pwg, description="For `pwg`.")
    escp2: Escp2 = Field(default_factory=Escp2, description="For `escp2`.")
    pcl: Pcl = Field(default_factory=Pcl, description="For `pcl` and `rtl`.")
    zpl: Zpl = Field(default_factory=Zpl, description="For `zpl`.")
    escpos: Escpos = Field(default_factory=Escpos, description="For `escpos`.")

    @field_validator("compression", mode="before")
    @classmethod
    def _name_pcl_mode(cls, value: object) -> object:
        return {"0": "none", "2": "packbits", "3": "delta"}.get(str(value), value)

    @property
    def codec(self) -> Compression:
        """`compression`, or the format's default."""
        return self.compression or FORMATS[self.format].compressions[0]

    @property
    def arrangement(self) -> Layout:
        """`layout`, or the format's default."""
        return self.layout or FORMATS[self.format].layouts[0]

    @property
    def two_sided(self) -> bool:
        """Whether pages go on both sides of a sheet."""
        by_header = self.format == "cups" and bool(self.cups.header.get("Duplex"))
        return by_header or self.duplex not in (None, "none")
