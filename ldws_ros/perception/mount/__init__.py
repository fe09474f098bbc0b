"""Finds, learns and watches the camera's mount."""
