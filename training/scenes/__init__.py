"""Training examples: roads on the network's grid, with their lines known."""
