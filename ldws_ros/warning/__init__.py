"""Lane departure warning."""
