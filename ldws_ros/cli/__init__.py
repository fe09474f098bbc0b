"""The `ldws` command."""
