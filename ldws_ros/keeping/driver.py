"""What lane keeping remembers of the driver: an override, a wheel left alone, and commands that nobody follows."""

from collections import deque
from math import inf, isfinite, nan

from ldws_ros.interfaces import SIDES, LateralState, Side
from ldws_ros.util.scalars import known, lag_share

INSIDE = 0.25  # m from the line at which the vehicle is back inside; half its room, for a wide vehicle
LEAVING = 0.06  # m/s towards the line, from which the vehicle is still leaving
STAYS = 0.7  # s for which it has to stay inside before the hold ends

BRISK_TURN, TURN_MEMORY = 0.15, 0.2  # m/s^2 by which the wheel leads its running mean, and that mean's s
TURN_HOLD = 0.7  # s after such a turn in which the driver is left to it

HANDS_OFF_LIMIT = 40.0  # s of steering with no hand on the wheel, after which lane keeping stops
NO_TORQUE_REQUEST, NO_TORQUE_LIMIT = 15.0, 20.0  # s until take-over request and stop, without a torque signal
REST, NO_TORQUE_REST = 60.0, 10.0  # s in the lane without help, after which someone must be steering

RESPONSE_RANGE = (0.45, 2.6)  # the vehicle's acceleration over the command's, if the command is followed
RESPONSE_TOLERANCE = 0.25  # m/s^2
RESPONSE_SMOOTHING = 0.2  # s
LATEST_RESPONSE = 1.2  # s by which the vehicle may lag the command
IGNORED_AFTER, FOLLOWED_AFTER = 0.6, 2.0  # s to confirm each change; a wrong gyro is dropped sooner


class OverrideHold:
    """After an override, lane keeping stays out until the vehicle is back inside its lane or in the next."""

    def __init__(self) -> None:
        self.holds = False
        self._side, self._lane_index = Side.NONE, 0
        self._unsettled_at, self._nearest = -inf, inf

    def begin(self, side: Side, lane_index: int, now: float) -> None:
        if not self.holds:
            self.holds, self._side, self._lane_index, self._nearest = True, side, lane_index, inf
        self._unsettled_at = now

    def update(self, state: LateralState, now: float) -> None:
        nearer = Side.LEFT if state.offset > 0.0 else Side.RIGHT  # centring has no side of its own
        side = self._side if self._side in SIDES else nearer
        distance = state.distance(side)
        self._nearest = min(self._nearest, known(distance, inf))
        is_inside = distance > min(INSIDE, known((state.left_distance + state.right_distance) / 4, INSIDE))
        if not (is_inside and side.sign * state.lateral_velocity < LEAVING):
            self._unsettled_at = now
        has_returned = is_inside and distance - self._nearest > INSIDE
        if has_returned or now - self._unsettled_at >= STAYS or (state.valid and state.lane_index != self._lane_index):
            self.holds = False


class WheelWatch:
    """Notices a driver who is already steering away from a line. A correction would take the wheel out of that turn."""

    def __init__(self) -> None:
        self._time, self._mean, self.steered = -inf, nan, nan
        self._turned_from, self._turned_at = Side.NONE, -inf  # only the last turn, or a noisy angle would block both

    def update(self, now: float, steered: float, centre: float, by_system: bool) -> None:
        """`steered` and `centre` are the accelerations that the measured angle and a free wheel stand for."""
        share, self._time = lag_share(max(now - self._time, 0.0), TURN_MEMORY), now
        self.steered = steered
        self._mean = steered if by_system else known(self._mean + (steered - self._mean) * share, steered)
        # A free wheel moves too, but only towards its centre.
        if abs(steered - self._mean) > BRISK_TURN and (steered - self._mean) * (self._mean - centre) > 0.0:
            self._turned_from, self._turned_at = Side.RIGHT if steered > centre else Side.LEFT, now

    def is_turned_from(self, side: Side, now: float) -> bool:
        return side is self._turned_from and 0.0 <= now - self._turned_at < TURN_HOLD


class UnattendedSteering:
    """How long `prevention` has steered since a hand was last sensed. Time without steering does not count."""

    def __init__(self) -> None:
        self.time = 0.0
        self._has_torque = False
        self._updated_at = self._needed_at = -inf

    @property
    def asks_to_take_over(self) -> bool:
        """With a torque signal, the driver interface goes by `time`."""
        return not self._has_torque and self.time > NO_TORQUE_REQUEST

    @property
    def is_too_long(self) -> bool:
        return self.time > (HANDS_OFF_LIMIT if self._has_torque else NO_TORQUE_LIMIT)

    def update(self, now: float, steering: bool, departing: bool, has_torque: bool, hands_on: bool) -> None:
        elapsed, self._updated_at, self._has_torque = now - self._updated_at, now, has_torque
        if steering and 0.0 < elapsed < inf:
            self.time += elapsed
        if steering or departing:
            self._needed_at = now
        if hands_on or now - self._needed_at > (REST if has_torque else NO_TORQUE_REST):
            self.time = 0.0


class OpenLoopCheck:
    """With no actuator mapped, only the vehicle's motion tells whether anything acts on the commands."""

    def __init__(self) -> None:
        self.is_ignored = False
        self._commands: deque[tuple[float, float]] = deque()
        self._time = self._confirmed_at = self._response = 0.0

    def update(self, elapsed: float, commanded: float, response: float) -> None:
        """Lateral accelerations: the command's and the vehicle's."""
        if not isfinite(commanded + response):
            return
        self._time += elapsed
        self._response += (response - self._response) * lag_share(elapsed, RESPONSE_SMOOTHING)
        self._commands.append((self._time, commanded))
        while self._commands[0][0] < self._time - LATEST_RESPONSE:
            self._commands.popleft()
        possible = [each * gain for _, each in self._commands for gain in RESPONSE_RANGE]
        is_followed = min(possible) - RESPONSE_TOLERANCE < self._response < max(possible) + RESPONSE_TOLERANCE
        if is_followed is not self.is_ignored or self._time < LATEST_RESPONSE:
            self._confirmed_at = self._time
        elif self._time - self._confirmed_at > (FOLLOWED_AFTER if self.is_ignored else IGNORED_AFTER):
            self.is_ignored = not self.is_ignored
