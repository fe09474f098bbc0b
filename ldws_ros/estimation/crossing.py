"""Time to line crossing."""

import math

HORIZON = 10.0  # s; a later crossing counts as none


def time_to_crossing(distance: float, velocity: float, acceleration: float) -> float:
    """When a tyre that closes on a line with this velocity and acceleration reaches it; infinite if it does not."""
    if distance <= 0:
        return 0.0
    discriminant = velocity**2 + 2 * acceleration * distance
    if discriminant < 0 or (closing := velocity + math.sqrt(discriminant)) <= 0:
        return math.inf
    time = 2 * distance / closing
    return time if time <= HORIZON else math.inf
