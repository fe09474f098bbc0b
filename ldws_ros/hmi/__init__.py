"""What the driver sees, hears and feels."""
