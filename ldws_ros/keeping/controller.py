"""Steers to a lateral position.

It works in lateral acceleration, in which every vehicle at every speed is a double integrator behind a delay; the
vehicle model supplies that delay and the steering angle. Commands that are still on their way carry the state across
the delay. The gyro, or else the camera, shows how the vehicle differs from its model, and an observer on the motion in
the lane takes up whatever is left: without a gyro, all of cross-slope, wind and steering offset.
"""

from collections import deque
from math import copysign, inf, nan
from typing import NamedTuple

from ldws_ros.interfaces import LateralState, VehicleState
from ldws_ros.keeping.learning import Learning
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import clamp, known, linear_share
from ldws_ros.vehicle.model import response_lag, steered_acceleration

MAX_ACCELERATION = 2.4  # m/s^2 that the limiter grants once the gain is known
RATE_GAIN = 2.4  # 1/s, from an error in lateral velocity to acceleration
DELAY_GAIN_PRODUCT = 1.4  # the largest product of rate gain and delay, which keeps the loop stable
POSITION_SHARE = 0.35  # position gain over rate gain; a little above critical damping's quarter
OBSERVER_SHARE = 0.6  # observer bandwidth over rate gain
RETURN_RATE, BRISK_RETURN_RATE = 0.17, 0.7  # m/s; the fastest return, inside the lane and far beyond its line
CENTRING_RETURN_RATE = 0.5  # m/s; at the lower rate, the feedback stops growing 0.2 m off centre and gusts win
RETURN_GAIN = 1.0  # 1/s; raises the return rate with the distance beyond the line
GENTLE_WITHIN = 0.4  # m beyond the line that do not raise it once the vehicle has turned
MAX_FEEDBACK = 1.6  # m/s^2
MAX_DISTURBANCE = 0.8  # m/s^2
MAX_ROAD_JERK = 1.5  # m/s^3; limits the feedforward of the lane's curvature rate
LONGEST_GAP = 0.3  # s between lateral states, beyond which the observer restarts
DELAY_HALF_WIDTH = 0.6  # share of the steering's delay, either way, over which past commands are averaged
ROAD_MEMORY = 2.0  # s; time constant of the running mean of the acceleration that the road demands
FULL_EXCITATION_CHANGE = 0.45  # m/s^2 of change in the road's demand that counts as full excitation
STOPPING_TIME = 2.0  # s at the start of a correction in which it stops the departure; they count as full excitation
FULL_EFFECT = 2.0  # delays after which a command has had nearly all its effect
MAX_EXCESS = 0.3  # m/s; countering more would throw the vehicle back across its lane
CEILING_GAIN_RATIO = 2.0  # of the stopping feedback's ceiling to the rate gain, so that it binds only near the end
LEAST_EXCITATION = 0.3  # never zero, so that a loop which begins to oscillate still learns the true gain
HISTORY = 400  # commands kept: over a second's worth at any rate that the stage runs at


class Terms(NamedTuple):
    """The parts of a command, as curvatures."""

    feedforward: float = nan
    feedback: float = nan
    disturbance: float = nan


def _excess_velocity(state: LateralState, delay: float) -> float:
    """The part of the measured velocity that takes a tyre over the line before steering can have its full effect.

    Feedback on the predicted velocity eases off as soon as enough is on its way, which a sluggish vehicle takes long
    to deliver. Countering this part as well keeps the pressure on until the vehicle is seen to turn.
    """
    velocity = state.lateral_velocity
    distance = known(state.left_distance if velocity > 0.0 else state.right_distance, inf)
    return velocity - clamp(velocity, max(distance, 0.0) / (FULL_EFFECT * delay))


class Controller:
    def __init__(self, settings: Settings) -> None:
        self._vehicle = settings.vehicle
        self._steering_delay = settings.steering.delay
        self.learning = Learning(settings.vehicle)
        # Each command's time, its acceleration, and the first and second integral up to then, kept for speed.
        self._sent: deque[tuple[float, float, float, float]] = deque(maxlen=HISTORY)
        self._road_at, self._usual_road = -inf, 0.0
        self.start(0.0, 0.0)

    def start(self, now: float, acceleration: float, departing: bool = False) -> None:
        """Begins an action on a vehicle that has been holding this lateral acceleration."""
        self._stopping_until = now + self._steering_delay + STOPPING_TIME if departing else -inf
        self._usual_return_rate = RETURN_RATE if departing else CENTRING_RETURN_RATE
        self._sent.clear()
        self._sent.append((now - LONGEST_GAP, acceleration, 0.0, 0.0))
        self._observed_at = nan
        self._velocity = 0.0
        self._disturbance_share = self.learning.disturbance_share
        self._disturbance = clamp((1.0 - self._disturbance_share) * self.learning.trim, MAX_DISTURBANCE)
        self.coming_velocity = nan  # lateral velocity once the commands in flight have acted, on a steady road

    def note_sent(self, now: float, acceleration: float) -> None:
        """Records the command as it left the limiter."""
        time, held, first, second = self._sent[-1]
        span = now - time
        if span <= 0.0:
            self._sent[-1] = (time, acceleration, first, second)
        else:
            self._sent.append((now, acceleration, first + held * span, second + (first + 0.5 * held * span) * span))

    def on_vehicle_state(self, state: VehicleState, now: float, steering: bool, lane_curvature: float) -> None:
        """`steering` says that the command alone turns the wheel."""
        if steering:
            # The mean over a span about the delay stands for the actuator's mix of dead time and lag.
            half = max(DELAY_HALF_WIDTH * self._steering_delay, 1e-3)
            middle = now - self._steering_delay
            steered = (self._integrals(middle + half)[0] - self._integrals(middle - half)[0]) / (2 * half)
        else:
            steered = steered_acceleration(state, self._vehicle)
        excitation = self._excitation(now, lane_curvature * state.speed * state.speed)
        self.learning.on_vehicle_state(state, now, steered, steering, excitation)

    def _excitation(self, now: float, road: float) -> float:
        """From 0 to 1: how far the steering follows a change of the road or stops a departure, and not noise."""
        share, self._road_at = linear_share(now - self._road_at, ROAD_MEMORY), now
        if not abs(road) < 2 * MAX_ACCELERATION:
            return 0.0
        self._usual_road += share * (road - self._usual_road)
        if now < self._stopping_until:
            return 1.0
        return min(1.0, max(LEAST_EXCITATION, abs(road - self._usual_road) / FULL_EXCITATION_CHANGE))

    def command(self, now: float, state: LateralState, measured_at: float, speed: float, error: float) -> Terms:
        """`error` is how far left of its target the vehicle was at `measured_at`."""
        squared, response = speed * speed, self.learning.gain
        delay = max(self._steering_delay + response_lag(speed, self._vehicle) + self.learning.lag, 1e-3)
        gain = min(RATE_GAIN, DELAY_GAIN_PRODUCT / delay)
        road = squared * known(state.curvature, 0.0)
        road_jerk = clamp(squared * speed * known(state.curvature_rate, 0.0), MAX_ROAD_JERK)
        gyro_disturbance = self._gyro_disturbance(speed * known(state.yaw_rate_bias, 0.0))

        if measured_at != self._observed_at:
            self._observe(measured_at, state.lateral_velocity, delay, gyro_disturbance - road, OBSERVER_SHARE * gain)
        first_then, second_then = self._integrals(measured_at - delay)
        first_now, second_now = self._integrals(now)
        span = now - measured_at + delay
        disturbance = self._disturbance + gyro_disturbance
        net = disturbance - road  # the acceleration relative to the lane that is not commanded
        velocity = state.lateral_velocity + response * (first_now - first_then) + (net - road_jerk * span / 2) * span
        error += state.lateral_velocity * span + response * (second_now - second_then - first_then * span)
        error += (net / 2 - road_jerk * span / 6) * span * span

        self.coming_velocity = velocity + (road - self._usual_road + road_jerk * span / 2) * span
        wanted_velocity = clamp(-POSITION_SHARE * gain * error, self._return_rate(state, velocity * error > 0.0))
        feedback = clamp(gain * (wanted_velocity - velocity), MAX_FEEDBACK)
        if now < self._stopping_until:
            feedback = self._stopping_feedback(feedback, state, velocity, wanted_velocity, gain, delay)
        feedforward = clamp(road + road_jerk * span, 2 * MAX_ACCELERATION)
        scale = response * squared
        return Terms(feedforward / scale, feedback / (self.learning.feedback_gain * squared), -disturbance / scale)

    def _stopping_feedback(
        self, feedback: float, state: LateralState, velocity: float, wanted_velocity: float, gain: float, delay: float
    ) -> float:
        """Presses harder to stop a departure, but only as far as suits the strongest response that is still possible.

        A fault can end the correction at any moment, and nothing then takes back a return that is too fast.
        """
        learning, measured = self.learning, state.lateral_velocity
        excess = clamp(_excess_velocity(state, delay), MAX_EXCESS)
        feedback -= gain * excess * learning.feedback_gain / learning.strongest_gain
        strongest_velocity = measured + (velocity - measured) * learning.strongest_gain / learning.gain
        inward = copysign(1.0, wanted_velocity)
        ceiling = CEILING_GAIN_RATIO * gain * max(inward * (wanted_velocity - strongest_velocity), 0.0)
        return inward * min(inward * feedback, ceiling)

    def _return_rate(self, state: LateralState, is_leaving: bool) -> float:
        beyond = -min(known(state.left_distance, inf), known(state.right_distance, inf))
        beyond -= 0.0 if is_leaving else GENTLE_WITHIN
        return min(self._usual_return_rate + RETURN_GAIN * max(0.0, beyond), BRISK_RETURN_RATE)

    def _gyro_disturbance(self, bias: float) -> float:
        disturbance, share = self.learning.disturbance - bias, self.learning.disturbance_share
        if share > self._disturbance_share:
            self._disturbance -= (share - self._disturbance_share) * disturbance  # the observer had absorbed this part
        self._disturbance_share = share
        return share * disturbance

    def _observe(self, time: float, velocity: float, delay: float, known_disturbance: float, bandwidth: float) -> None:
        step = time - self._observed_at
        if 0.0 < step <= LONGEST_GAP:
            steered = self._integrals(time - delay)[0] - self._integrals(self._observed_at - delay)[0]
            self._velocity += self.learning.gain * steered + (self._disturbance + known_disturbance) * step
            innovation = velocity - self._velocity
            self._velocity += 2.0 * bandwidth * step * innovation
            self._disturbance = clamp(self._disturbance + bandwidth * bandwidth * step * innovation, MAX_DISTURBANCE)
        else:
            self._velocity = velocity
        self._observed_at = time

    def _integrals(self, time: float) -> tuple[float, float]:
        for entry in reversed(self._sent):
            if entry[0] <= time:
                break
        start, held, first, second = entry
        span = time - start
        return first + held * span, second + (first + 0.5 * held * span) * span
