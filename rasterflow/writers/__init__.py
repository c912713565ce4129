"""Dots out: one file per format, joined by one life cycle (`base`) and one registry."""

from rasterflow.layout.panels import Panels
from rasterflow.writers.job import JobInfo
from rasterflow.writers.opening import estimate_size, open_writer
from rasterflow.writers.writer import Writer

__all__ = ["JobInfo", "Panels", "Writer", "estimate_size", "open_writer"]
