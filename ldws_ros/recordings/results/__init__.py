"""The files that a replay writes. Start at `output`."""
