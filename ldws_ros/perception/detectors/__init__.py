"""The interface of a lane detector, and the built-in detectors."""
