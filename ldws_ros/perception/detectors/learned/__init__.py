"""The default detector: a small network finds the lines, and their paint is then measured in the image."""
