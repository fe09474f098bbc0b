"""What the driver does: the hands, the intent, and the on/off switch."""
