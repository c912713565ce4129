"""The screening stage of a print RIP: contone pages in, printer-ready ink dots out."""

from rasterflow.errors import RasterflowError

__all__ = ["RasterflowError"]
