"""Small helpers that know nothing of lanes."""
