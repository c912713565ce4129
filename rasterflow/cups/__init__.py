"""CUPS: the filter, the PPD of its queue, and profiles from the PPDs of other drivers."""
