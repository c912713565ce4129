"""Calibration: charts to print, and the curves that their readings give."""
