"""The bridge node's steering output, and the standby process that outlives it."""
