"""CSV, VBOX and MDF files as columns over time. Start at `formats`, then `channels`."""
