"""Dots out: one file per format, joined by one life cycle (`base`) and one registry."""

from rasterflow.layout.panels import Panels
from rasterflow.writers.job import JobInfo
from rasterflow.writers.writer import Writer, estimate_size, open_writer

__all__ = ["JobInfo", "Panels", "Writer", "estimate_size", "open_writer"]
