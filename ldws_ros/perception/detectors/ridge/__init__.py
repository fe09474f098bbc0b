"""The `ridge` detector."""
