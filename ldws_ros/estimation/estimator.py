"""From lane lines and the vehicle's motion to `LateralState`."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ldws_ros.decision.approach import predicted_approach
from ldws_ros.estimation.lane_filter import (
    CURVATURE,
    CURVATURE_RATE,
    GYRO_BIAS,
    HEADING,
    OFFSET,
    TURN_RATE,
    WIDTH,
    LaneFilter,
    RearTyres,
    WidthCheck,
)
from ldws_ros.interfaces import SIDES, LaneLine, LaneLines, LateralState, Side, SideState, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.vehicle.lines import geometry_at, is_sighted_bound
from ldws_ros.vehicle.motion import Motion, MotionHistory
from ldws_ros.watchdog import TIMEOUT

_COAST_TIME = 0.5  # s for which dead reckoning alone carries the estimate when no line is seen
# How long to coast for each reason. Glare hides the lines as worn paint does, but a black frame may be a dead camera.
_COASTS_FOR = {Reason.NO_LINES: math.inf, Reason.BLINDED: _COAST_TIME, Reason.DARK: TIMEOUT}
_SETTLING_TIME = 0.3  # s of lines before the lateral velocity means anything
_OLDEST_FRAME = 0.5  # s; the most that the state is predicted forward, to make up for a frame's age
_LARGEST_STD = 0.08  # m; a distance that is less certain is reported as unknown
_LARGEST_STEP = 0.15  # m between a line and its prediction, beyond which the line is an outlier
_LARGEST_WIDENING = 0.08  # m that the lane's width may change from one frame to the next
_SAME_LINE = 0.3  # m within which a line that appears on the other side is the one just crossed
_OUTLIER_TIME = 0.3  # s for which an outlier is ignored before that side is given up
_ADOPTION_TIME = 2.0  # s after which an outlier that stays in place is accepted as the line
_HEADING_GATE = 3.0  # stds of the heading's innovation, beyond which the heading has jumped
_RATE_BASE = 8.0  # m; the curvature's std over this is the std of the curvature rate
_LARGEST_HEADING_STD = 0.025  # rad; lines that are less certain cannot start an estimate
_VIRTUAL_STD = 0.25  # m; the least std of a line that is placed and not seen
_ACCELERATION_LAG = 0.15  # s; time constant of the lateral acceleration's low-pass

_UNIT = np.eye(8)
_LINE_ROWS: dict[int, Array] = {sign: sign * _UNIT[WIDTH] / 2 - _UNIT[OFFSET] for sign in (1, -1)}


@dataclass
class _Bound:
    """What is known of the line on one side."""

    sign: int
    line: LaneLine | None = None  # the last one that was accepted
    seen_at: float = -math.inf
    outlier: tuple[float, float] | None = None  # since when, and by how much, the line is off its prediction

    @property
    def row(self) -> Array:
        return _LINE_ROWS[self.sign]


class LateralEstimator:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        settings = self._settings
        self._history = MotionHistory()
        self._filter = LaneFilter(settings.vehicle, settings.perception.lane_width, "camera.yaw_deg" in settings.given)
        self._rear = RearTyres(settings.vehicle)
        self._width_check = WidthCheck()
        self._left, self._right = _Bound(1), _Bound(-1)
        self._stamp = -math.inf
        self._found_at = math.inf
        self._lane_index = 0
        self._acceleration = 0.0

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._history.add(state, now)

    def on_lanes(self, lanes: LaneLines, now: float) -> LateralState:
        stamp = lanes.stamp
        duration = stamp - self._stamp
        if duration:  # without frames, the last stamp is repeated
            self._history.on_frame(stamp, now)
        motion = self._history.between(min(max(self._stamp, stamp - _COAST_TIME), stamp), stamp)
        if self._is_tracking(stamp) and duration > -_COAST_TIME:
            self._filter.predict(motion)
        elif math.isfinite(self._found_at):
            self._lose_lane()
        self._stamp = stamp
        if lanes.valid:
            self._correct(lanes, motion)
        if not lanes.valid and self._unseen_for(stamp) > _COASTS_FOR.get(lanes.reason, -math.inf):
            return self._invalid(lanes.reason, lanes.detail)
        if not self._is_tracking(stamp):
            return self._invalid(Reason.NO_LINES, "no line of the vehicle's lane in view")
        if stamp - self._found_at < _SETTLING_TIME:
            return self._invalid(Reason.UNCERTAIN_POSITION, "the lane has only just been found")
        if self._width_check.fluctuates:
            return self._invalid(Reason.UNCERTAIN_POSITION, "the width of the lane wavers, so a line may be false")
        return self._state(min(max(duration, 0.0), _COAST_TIME))

    def _unseen_for(self, stamp: float) -> float:
        return stamp - max(self._left.seen_at, self._right.seen_at)

    def _is_tracking(self, stamp: float) -> bool:
        return self._unseen_for(stamp) <= _COAST_TIME

    def _lose_lane(self) -> None:
        self._filter.forget_lane()
        self._rear = RearTyres(self._settings.vehicle)
        self._width_check = WidthCheck()
        self._left, self._right = _Bound(1), _Bound(-1)
        self._found_at = math.inf
        self._acceleration = 0.0

    def _correct(self, lanes: LaneLines, motion: Motion) -> None:
        axle = self._settings.vehicle.front_axle_x
        seen = {line.place: line for line in lanes.lines if is_sighted_bound(line)}
        positions = {place: geometry_at(line, axle)[0] for place, line in seen.items()}
        if math.isfinite(self._found_at):
            self._follow_lane_change(positions)
        elif any(line.heading_std > _LARGEST_HEADING_STD for line in seen.values()):
            return  # there is no estimate to check these lines against, and they do not look parallel
        for bound in (self._left, self._right):
            bound.outlier = bound.outlier if any(line.place == bound.sign for line in lanes.lines) else None
        inliers = self._inliers(
            [(bound, seen[bound.sign]) for bound in (self._left, self._right) if bound.sign in seen]
        )
        width = positions.get(1, math.nan) - positions.get(-1, math.nan)
        self._width_check.update(width, lanes.camera_height, motion.duration)
        for bound, line in inliers:
            self._filter.correct(bound.row, positions[bound.sign], known(line.lateral_std, 0.05) + 0.01)
            bound.line, bound.seen_at, bound.outlier = line, self._stamp, None
        if inliers:
            self._found_at = min(self._found_at, self._stamp)
            line = inliers[0][1]  # the lines share one shape, so a second would count it twice
            _, slope, curvature, rate = geometry_at(line, axle)
            heading, heading_std = -math.atan(slope), known(line.heading_std, 0.005) + 0.001
            curvature_std = known(line.curvature_std, 5e-4) + 1e-4
            if abs(self._filter.innovation(_UNIT[HEADING], heading, heading_std)) > _HEADING_GATE:
                self._filter.inflate_heading_std(abs(heading - self._filter.state[HEADING]), motion)
            self._filter.correct(_UNIT[HEADING], heading, heading_std)
            self._filter.correct(_UNIT[CURVATURE], curvature, curvature_std)
            self._filter.correct(_UNIT[CURVATURE_RATE], rate, curvature_std / _RATE_BASE)

    def _follow_lane_change(self, positions: dict[int, float]) -> None:
        """Moves to the next lane once the line that was on one side is reported on the other."""
        state = self._filter.state
        for place, position in positions.items():
            crossed = self._right if place == 1 else self._left
            if abs(position) < 1.0 and abs(crossed.row @ state - position) < _SAME_LINE:
                state[OFFSET] -= crossed.sign * state[WIDTH]
                self._lane_index += crossed.sign
                self._rear.shift(-crossed.sign * state[WIDTH])
                behind = _Bound(place, crossed.line, crossed.seen_at)
                self._left, self._right = (behind, _Bound(-1)) if place == 1 else (_Bound(1), behind)
                self._filter.widen(-place, 0.5)
                self._width_check.forget_width()
                return

    def _inliers(self, seen: list[tuple[_Bound, LaneLine]]) -> list[tuple[_Bound, LaneLine]]:
        """Leaves out a line that diverges from the lane, as at an exit, until it has settled somewhere."""
        axle = self._settings.vehicle.front_axle_x
        errors = [geometry_at(line, axle)[0] - float(bound.row.dot(self._filter.state)) for bound, line in seen]
        if len(seen) < 2:
            limits = [_LARGEST_STEP + 2 * self._filter.std_of(bound.row) for bound, _ in seen]
            outliers = [abs(error) > limit for error, limit in zip(errors, limits, strict=True)]
        elif abs(errors[0] - errors[1]) < _LARGEST_WIDENING + 2 * self._filter.std(WIDTH):
            outliers = [False, False]  # two lines a lane apart outvote our own prediction
        else:
            nearer = min(map(abs, errors))
            outliers = [abs(error) > min(nearer, _LARGEST_STEP) for error in errors]
        return [
            pair
            for pair, error, outlier in zip(seen, errors, outliers, strict=True)
            if not outlier or self._adopts(pair[0], error)
        ]

    def _adopts(self, bound: _Bound, error: float) -> bool:
        if bound.outlier is None or abs(error - bound.outlier[1]) > _LARGEST_STEP:
            bound.outlier = (self._stamp, error)
        if self._stamp - bound.outlier[0] < _ADOPTION_TIME:
            return False
        self._filter.widen(bound.sign, 1.0)
        self._width_check.forget_width()
        return True

    def _invalid(self, reason: Reason, detail: str) -> LateralState:
        side = SideState(reason=reason)
        return LateralState(
            self._now(), False, reason, detail, self._stamp, left=side, right=side, lane_index=self._lane_index
        )

    def _now(self) -> float:
        """The stamp that the state is carried forward to."""
        newest = self._history.newest_stamp
        return newest if 0 < newest - self._stamp <= _OLDEST_FRAME else self._stamp

    def _state(self, duration: float) -> LateralState:
        now = self._now()
        motion = self._history.between(self._stamp, now)
        vector, rates, velocity_std = self._filter.ahead(motion)
        offset, heading, curvature, curvature_rate, width = vector[:5].tolist()
        velocity = float(rates[OFFSET])
        turn_rate = float(rates[HEADING])
        if math.isnan(motion.yaw_rate):  # without a gyro, count only the part of the turn rate that exceeds its std
            turn_rate = math.copysign(max(abs(turn_rate) - self._filter.std(TURN_RATE), 0.0), turn_rate)
        acceleration = turn_rate * known(motion.speed, 0.0)
        self._acceleration += (acceleration - self._acceleration) * lag_share(duration, _ACCELERATION_LAG)
        vehicle = self._settings.vehicle
        room = width / 2 - vehicle.width / 2 * math.cos(heading)
        rear_room = (width - vehicle.rear_width) / 2
        rear_offset = self._rear.offset(offset, heading, curvature, known(motion.speed, 0.0) * duration)
        left, right = self._side(self._left), self._side(self._right)
        if not any(side.valid and not side.is_virtual for side in (left, right)):
            return self._invalid(Reason.UNCERTAIN_POSITION, "the lines are not where the vehicle's motion puts them")
        left_known, right_known = (1.0 if side.valid else math.nan for side in (left, right))
        state = LateralState(
            stamp=now,
            frame_stamp=self._stamp,
            left_distance=(room - offset) * left_known,
            right_distance=(room + offset) * right_known,
            left_rear_distance=(rear_room - rear_offset) * left_known,
            right_rear_distance=(rear_room + rear_offset) * right_known,
            left=left,
            right=right,
            offset=offset,
            lateral_velocity=velocity,
            lateral_velocity_std=velocity_std,
            lateral_acceleration=self._acceleration,
            heading=heading,
            heading_std=self._filter.std(HEADING),
            curvature=curvature,
            curvature_std=self._filter.std(CURVATURE),
            curvature_rate=curvature_rate,
            lane_width=width,
            lane_index=self._lane_index,
            yaw_rate_bias=float(vector[GYRO_BIAS]) if math.isfinite(motion.yaw_rate) else math.nan,
        )
        left, right = (_with_time_to_crossing(side, state, motion.speed) for side in SIDES)
        return replace(state, left=left, right=right)

    def _side(self, bound: _Bound) -> SideState:
        std, unseen_for = self._filter.std_of(bound.row), self._stamp - bound.seen_at
        if bound.outlier and bound.sign * bound.outlier[1] < 0 and unseen_for > _OUTLIER_TIME:
            return SideState(reason=Reason.UNCERTAIN_POSITION)  # a line stands nearer than the one we would report
        coast_time = _OUTLIER_TIME if bound.outlier else self._settings.perception.coast_time
        if bound.line is None or unseen_for > coast_time:
            return SideState(True, Reason.NONE, is_virtual=True, distance_std=max(std, _VIRTUAL_STD))
        if std > _LARGEST_STD:
            return SideState(reason=Reason.UNCERTAIN_POSITION)
        return SideState(True, Reason.NONE, distance_std=std, paint_width=bound.line.paint_width, kind=bound.line.kind)


def _with_time_to_crossing(side: Side, state: LateralState, speed: float) -> SideState:
    approach = predicted_approach(side, state, speed)
    return replace(state.side(side), time_to_crossing=approach.time_to_crossing) if approach else state.side(side)
