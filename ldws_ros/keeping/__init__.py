"""Lane keeping."""
