"""Renders the simulated camera's image."""
