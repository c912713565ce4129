"""Calibration: charts to print, and the curves and ICC profiles that their readings give."""
