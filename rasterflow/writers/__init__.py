"""Dots out: one file per format, joined by one life cycle (`base`) and one registry."""

from rasterflow.writers.job import JobInfo, Panels
from rasterflow.writers.writer import Writer, estimate_size, open_writer

__all__ = ["JobInfo", "Panels", "Writer", "estimate_size", "open_writer"]
