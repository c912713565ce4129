"""The encoder of each format. What a format can express is in `rasterflow.profile.formats`."""

import pkgutil
from typing import cast

from rasterflow.profile.formats import FormatName
from rasterflow.writers.base import Encoder

_ENCODERS: dict[FormatName, str] = {
    "tiff": "tiff:Tiff",
    "cups": "cups_raster:CupsRaster",
    "pwg": "cups_raster:PwgRaster",
    "pbm": "netpbm:Pbm",
    "pam": "netpbm:Pam",
    "png": "png:Png",
    "pdf": "pdf:Pdf",
    "raw": "raw:Raw",
    "escp2": "escp2:Escp2",
    "pcl": "pcl:Pcl",
    "rtl": "pcl:Rtl",
    "zpl": "zpl:Zpl",
    "escpos": "escpos:Escpos",
}


def encoder_for(name: FormatName) -> type[Encoder]:
    """Import the encoder of one format, and no other."""
    return cast(type[Encoder], pkgutil.resolve_name(f"rasterflow.writers.formats.{_ENCODERS[name]}"))
