"""Makes the weights of the `learned` detector. It is not installed, and only `fitting` and `model` need PyTorch."""
