"""The least distance past the line that any controller could reach in a drift or a missed bend.

The run is driven again in the simulator, without the stack. One frame after the earliest warning that the rules allow,
the driver lets go, and the steering is asked for all that it gives, away from the line. The command passes the real
limiter and then the real delay. Lesser commands are tried too, as the limiter lowers its ceiling for one that turns the
vehicle too fast. Steering earns the limiter's `largest_gain`, so it follows that of the run, counted from each one's
first command. A sensor's latency costs nothing here, as the motion over it can be predicted while the wheel is free.
The opposite line and the driver's comfort play no part.
"""

from benchmarks.keeping_runs import RecordedRun
from ldws_ros.actuation.limiter import MAX_ACCELERATION, Limiter, Request, Situation
from ldws_ros.interfaces import Side, SteeringCommand
from ldws_ros.settings import Settings
from ldws_ros.sim.simulator import FRAME_PERIOD, STEP, Simulator
from ldws_ros.sim.steps import HandsOff
from ldws_ros.sim.truth import least_distances_ahead
from ldws_ros.standards import limits
from ldws_ros.vehicle.model import curvature_for, steering_angle_for

SHARES = (1.1, 0.95, 0.85, 0.75)  # of the limiter's usual ceiling


class LimitedSteering:
    """Steps a simulator with the tyre angles that the limiter lets through."""

    def __init__(self, simulator: Simulator, settings: Settings) -> None:
        self._simulator, self._vehicle, self._limiter = simulator, settings.vehicle, Limiter()
        self._free = curvature_for(simulator.steering.sensed_angle, simulator.vehicle.speed, self._vehicle)
        self._limiter.step(simulator.time - STEP, Request(0.0, 0.0), Situation(simulator.vehicle.speed))

    def step(self, angle: float, largest_gain: float) -> float:
        """Returns the angle that was sent."""
        time, vehicle = self._simulator.time, self._simulator.vehicle
        wanted = curvature_for(angle, vehicle.speed, self._vehicle)
        turning = max(vehicle.speed * vehicle.yaw_rate, vehicle.felt_acceleration, key=abs)
        sent = self._limiter.step(
            time, Request(wanted, 1.0), Situation(vehicle.speed, largest_gain, wanted, self._free, turning)
        )
        angle = steering_angle_for(sent.blended_curvature, sent.speed, self._vehicle)
        self._simulator.step(SteeringCommand(time, True, steering_angle=angle, authority=1.0, valid_for=STEP))
        return angle


def may_warn(simulator: Simulator, side: Side) -> bool:
    truth = simulator.reference(0)
    if truth.distance(side) > limits.earliest_line(side.sign * truth.lateral_velocity):
        return False
    is_wide = truth.left_distance + truth.right_distance < 2 * limits.LEAST_ROOM_FOR_ZONE
    if not is_wide or side.sign * truth.offset >= limits.CENTRED:
        return True
    return least_distances_ahead(simulator.vehicle, 0, limits.CENTRED_TIME)[side is Side.RIGHT] < 0.0


def until_earliest_warning(run: RecordedRun, side: Side) -> Simulator:
    simulator = Simulator(run.settings, run.scenario)
    while not (may_warn(simulator, side) or simulator.driver.finished):
        simulator.step()
    return simulator


def least_past(run: RecordedRun, side: Side) -> float:
    """Zero if the front tyre can stay inside the line on this side."""
    least = float("inf")
    for share in SHARES:
        if not (least := min(least, _past(run, side, share * MAX_ACCELERATION))):
            break
    return least


def _past(run: RecordedRun, side: Side, acceleration: float) -> float:
    simulator, past = until_earliest_warning(run, side), 0.0
    for _ in range(round(FRAME_PERIOD / STEP)):
        simulator.step()
    simulator.driver.follow((HandsOff(),))
    steering, speed = LimitedSteering(simulator, run.settings), simulator.vehicle.speed
    angle = steering_angle_for(-side.sign * acceleration / speed**2, speed, run.settings.vehicle)
    start = round(simulator.time / STEP)
    gains = run.largest_gains[max(run.first_command, start) :]
    for step in range(len(run.largest_gains) - start):
        steering.step(angle, gains[min(step, len(gains) - 1)])
        past = max(past, -simulator.reference(0).distance(side))
    return past
