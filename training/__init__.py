"""Makes the weights of the `learned` detector. It is not installed."""
