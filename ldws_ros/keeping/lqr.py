"""Our controller: a delay-compensated linear-quadratic regulator with curvature preview and a reference governor.

After the predictor's delay, every vehicle at every speed is a double integrator. With e the error in position, a the
command and V^2 k the acceleration of the road's bend at that time:

    e'' = a - V^2 k        cost = integral of (q1 e^2 + q2 e'^2 + (a - V^2 k)^2)
    a = V^2 k - k1 e - k2 e'        k1 = sqrt(q1), k2 = sqrt(q2 + 2 k1)

The governor moves the target no farther from the vehicle than a gentle return needs, and changes a correction's command
no faster than the line demands.
"""

from math import hypot, inf, sqrt
from statistics import fmean

from ldws_ros.interfaces import SIDES
from ldws_ros.keeping.controller import ControlState
from ldws_ros.keeping.supervisor import CLEARANCE, TARGET_DISTANCE, gentle_jerk
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import clamp, known

POSITION_WEIGHT, VELOCITY_WEIGHT = 7.0, 0.3  # q1 in 1/s^4 and q2 in 1/s^2
DELAY_GAIN_PRODUCT = 1.8  # the largest product of k2 and the delay, which keeps a wrongly known vehicle stable
MOST_FEEDBACK = 3.0  # m/s^2; the limiter grants no more
CALMING = 0.5  # share of the bandwidth at a correction's target, as a wheel that follows noise cannot be let go
PREVIEW = 0.2  # s either way, over which the road's curvature is averaged
RETURN_RATE, BRISK_RETURN_RATE = 0.17, 0.7  # m/s; of a correction inside the lane, and of all else
REBOUND = 0.3  # m/s that a command may still add while it unwinds
RETURN_GAIN = 0.7  # 1/s; raises a correction's return rate with the distance beyond the line


class Lqr:
    def __init__(self, settings: Settings) -> None:
        self._position_gain = sqrt(POSITION_WEIGHT)
        self._velocity_gain = sqrt(VELOCITY_WEIGHT + 2 * self._position_gain)
        self._departure_rate = 0.0

    def command(self, state: ControlState) -> float:
        speed, side = state.speed, state.side
        stations = (speed * (state.delay + share * PREVIEW) for share in (-1, 0, 1))
        road = speed * speed * fmean(map(state.road.curvature_at, stations))
        bandwidth = min(1.0, DELAY_GAIN_PRODUCT / (self._velocity_gain * state.delay + 1e-9))
        if side in SIDES:
            unrest = hypot(state.error / TARGET_DISTANCE, state.predicted_velocity / RETURN_RATE / 2)
            bandwidth *= min(CALMING + unrest, 1.0)
        reference = self._govern(-bandwidth * self._position_gain / self._velocity_gain * state.predicted_error, state)
        feedback = clamp(bandwidth * self._velocity_gain * (reference - state.predicted_velocity), MOST_FEEDBACK)
        wanted = road + feedback / (1 + state.gain_uncertainty**2)
        self._departure_rate = max(side.sign * state.predicted_velocity, self._departure_rate * bool(state.elapsed))
        if side not in SIDES:
            return wanted
        # A firm command has to unwind fast, or it would throw the vehicle across its lane.
        jerk = max(state.jerk, gentle_jerk(self._departure_rate), (state.acceleration - road) ** 2 / (2 * REBOUND))
        return state.acceleration + clamp(wanted - state.acceleration, known(jerk * state.elapsed, inf))

    @staticmethod
    def _govern(velocity: float, state: ControlState) -> float:
        """The velocity to steer for, given the one that the regulator wants."""
        lateral, return_rate = state.lateral, BRISK_RETURN_RATE
        if state.side in SIDES:
            return_rate = min(RETURN_RATE + RETURN_GAIN * max(-lateral.distance(state.side), 0.0), return_rate)
        # A laden vehicle answers later than predicted, so keep pressing until it is seen to stop short of the line.
        rate = state.velocity
        distance = known(lateral.left_distance if rate > 0.0 else lateral.right_distance, inf)
        excess = rate - clamp(rate, max(distance - CLEARANCE, 0.0) / (2 * state.delay + 1e-9))
        return clamp(velocity, return_rate) - clamp(excess, 2 * RETURN_RATE)
