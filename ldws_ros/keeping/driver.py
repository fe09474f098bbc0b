"""What lane keeping remembers of the driver: an override, a wheel left alone, and advice that is not taken."""

from collections import deque
from math import inf, isfinite

from ldws_ros.interfaces import SIDES, LateralState, Side
from ldws_ros.util.scalars import known, lag_share

INSIDE = 0.25  # m from the line, or half the room of a wide vehicle
LEAVING = 0.06  # m/s towards it
STAYS = 0.7  # s

HANDS_OFF_LIMIT = 40.0  # s of steering
NO_TORQUE_REQUEST, NO_TORQUE_LIMIT = 15.0, 20.0  # s; without a torque signal, no touch could answer a first reminder
REST, NO_TORQUE_REST = 60.0, 10.0  # s in the lane without help, after which someone must be steering

ANSWER_RANGE = (0.45, 2.6)  # the vehicle's acceleration over the command's
ANSWER_TOLERANCE = 0.25  # m/s^2
ANSWER_SMOOTHING = 0.2  # s
LATEST_ANSWER = 1.2  # s
UNANSWERED, ANSWERED_AGAIN = 0.6, 2.0  # s; a wrong gyro is dropped sooner


class OverrideHold:
    """A driver who has overridden has that side to themselves, until back inside or in the next lane."""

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


class UnattendedSteering:
    """For how long `prevention` has steered since the driver was last felt. A light hand that needs no help is fine."""

    def __init__(self) -> None:
        self.time = 0.0
        self._can_feel = False
        self._updated_at = self._needed_at = -inf

    @property
    def asks_to_take_over(self) -> bool:
        """With a torque signal, the driver interface goes by `time`."""
        return not self._can_feel and self.time > NO_TORQUE_REQUEST

    @property
    def is_too_long(self) -> bool:
        return self.time > (HANDS_OFF_LIMIT if self._can_feel else NO_TORQUE_LIMIT)

    def update(self, now: float, steering: bool, departing: bool, can_feel: bool, is_felt: bool) -> None:
        elapsed, self._updated_at, self._can_feel = now - self._updated_at, now, can_feel
        if steering and 0.0 < elapsed < inf:
            self.time += elapsed
        if steering or departing:
            self._needed_at = now
        if is_felt or now - self._needed_at > (REST if can_feel else NO_TORQUE_REST):
            self.time = 0.0


class OpenLoopCheck:
    """With no actuator mapped, only the vehicle's motion tells whether anything acts on the commands."""

    def __init__(self) -> None:
        self.is_ignored = False
        self._asked: deque[tuple[float, float]] = deque()
        self._time = self._confirmed_at = self._answered = 0.0

    def update(self, elapsed: float, asked: float, answered: float) -> None:
        """Lateral accelerations: the command's and the vehicle's."""
        if not isfinite(asked + answered):
            return
        self._time += elapsed
        self._answered += (answered - self._answered) * lag_share(elapsed, ANSWER_SMOOTHING)
        self._asked.append((self._time, asked))
        while self._asked[0][0] < self._time - LATEST_ANSWER:
            self._asked.popleft()
        possible = [each * gain for _, each in self._asked for gain in ANSWER_RANGE]
        is_answered = min(possible) - ANSWER_TOLERANCE < self._answered < max(possible) + ANSWER_TOLERANCE
        if is_answered is not self.is_ignored or self._time < LATEST_ANSWER:
            self._confirmed_at = self._time
        elif self._time - self._confirmed_at > (ANSWERED_AGAIN if self.is_ignored else UNANSWERED):
            self.is_ignored = not self.is_ignored
