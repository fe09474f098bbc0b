"""Checks the motion signals against each other and against the camera."""
