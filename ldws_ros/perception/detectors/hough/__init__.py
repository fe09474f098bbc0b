"""The `hough` detector."""
