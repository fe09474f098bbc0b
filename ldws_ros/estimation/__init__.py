"""From lane lines to the vehicle's place in its lane."""
