"""Lens and mount geometry, calibration files and image decoding."""
