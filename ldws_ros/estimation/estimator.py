"""From lane lines and the vehicle's motion to `LateralState`."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ldws_ros.estimation.bounds import Bound, Bounds
from ldws_ros.estimation.measurements import CameraPose, LineMeasurement, measurements
from ldws_ros.estimation.placement import Moment, Placement
from ldws_ros.estimation.road_filter import RoadFilter, assumed_speed
from ldws_ros.estimation.road_map import GYRO_BIAS, JOLT, OFFSETS, UNIT, value_at
from ldws_ros.estimation.tuning import TRUST
from ldws_ros.interfaces import LaneLines, LanePoints, LateralState, RoadAhead, SideState, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.vehicle.lines import geometry_at
from ldws_ros.vehicle.model import HIGHEST_SPEED
from ldws_ros.vehicle.motion import Motion, MotionHistory
from ldws_ros.watchdog import TIMEOUT

# How long to coast for each reason. Glare hides the lines as worn paint does, but a black frame may be a dead camera.
_COASTS_FOR = {Reason.NO_LINES: math.inf, Reason.BLINDED: TRUST.coast_time, Reason.DARK: TIMEOUT}


class LateralEstimator:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        self._history = MotionHistory()
        self._stamp = -math.inf
        self._lane_index = 0
        self._start(RoadFilter(self._settings), self._settings.perception.lane_width)

    def _start(self, road: RoadFilter, width: float) -> None:
        self._road, self._bounds = road, Bounds(width, self._settings.perception.lane_width)
        self._camera: CameraPose | None = None  # until the lane is found
        self._found_at = math.inf
        self._placement = Placement(self._settings, road, self._bounds)

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        """A signal that no vehicle can give would wreck the map, so it counts as unknown."""
        if abs(state.speed) > HIGHEST_SPEED or abs(state.yaw_rate) > math.pi:
            state = replace(
                state, speed=state.speed if abs(state.speed) <= HIGHEST_SPEED else math.nan, yaw_rate=math.nan
            )
        self._history.add(state, now)

    def on_lanes(self, lanes: LaneLines, now: float, points: LanePoints | None = None) -> LateralState:
        stamp = lanes.stamp
        duration = stamp - self._stamp
        if duration:  # without frames, the last stamp is repeated
            self._history.on_frame(stamp, now)
        motion = self._history.between(min(max(self._stamp, stamp - TRUST.coast_time), stamp), stamp)
        self._stamp = stamp
        if self._camera and (self._unseen_for > TRUST.coast_time or duration < -TRUST.coast_time):
            bias = float(self._road.state[GYRO_BIAS]), self._road.stds(UNIT[[GYRO_BIAS]])[0]
            self._start(RoadFilter(self._settings, bias), self._bounds.width)
        camera, lines = measurements(lanes, points, self._settings)
        if self._camera or camera:
            self._road.predict(motion if self._camera else replace(motion, duration=0.0), camera)
            self._correct(lines, motion)
            self._camera = camera or self._camera
            if not self._road.is_plausible:
                self._start(RoadFilter(self._settings), self._bounds.width)
                return self._invalid(Reason.UNCERTAIN_POSITION, "the lines fit no road")
        if not lanes.valid and self._unseen_for > _COASTS_FOR.get(lanes.reason, -math.inf):
            return self._invalid(lanes.reason, lanes.detail)
        if not self._camera or self._unseen_for > TRUST.coast_time:
            return self._invalid(Reason.NO_LINES, "no line of the vehicle's lane in view")
        if stamp - self._found_at < TRUST.settling:
            return self._invalid(Reason.UNCERTAIN_POSITION, "the lane has only just been found")
        carried_to = self._now()
        moment = Moment(stamp, motion.duration, self._history.between(stamp, carried_to), carried_to, self._lane_index)
        state = self._placement.state(moment, self._camera)
        return state or self._invalid(Reason.UNCERTAIN_POSITION, "the lines are not where the motion puts them")

    @property
    def road(self) -> RoadAhead:
        """That of the last valid state."""
        return self._placement.ahead

    @property
    def _unseen_for(self) -> float:
        return self._stamp - max(bound.seen_at for bound in self._bounds.sides.values())

    def _correct(self, lines: Mapping[int, LineMeasurement], motion: Motion) -> None:
        road, sides, stamp = self._road, self._bounds.sides, self._stamp
        shapes = {side: geometry_at(each.line, self._settings.vehicle.front_axle_x) for side, each in lines.items()}
        if not self._camera:
            _, slope, curvature, _ = next(iter(shapes.values()))
            self._found_at = stamp
            road.start_road(-math.atan(slope), curvature)
        self._follow_lane_change({side: shape[0] for side, shape in shapes.items()})
        for side, bound in sides.items():
            if stamp - bound.seen_at > max(self._settings.perception.coast_time, TRUST.coast_time):
                bound.line = None
            if side in lines and not self._continues(side, lines[side].line.id):
                self._start_line(side, shapes[side][0])
        reached, travel = road.correct(lines), assumed_speed(motion) * motion.duration
        for side, bound in sides.items():
            bound.reach = max(bound.reach - travel, reached.get(side, 0.0))
            if side in reached:
                bound.line, bound.seen_at, bound.missing_since = lines[side].line, stamp, math.inf
            elif side in lines:
                bound.missing_since = min(bound.missing_since, stamp)
        if abs(road.state[JOLT]) > TRUST.largest_jolt:
            self._found_at = stamp
        self._bounds.judge(road.state.tolist(), road.axle, stamp, motion.duration)

    def _offset(self, side: int) -> float:
        return value_at(self._road.state.tolist(), OFFSETS[side], self._road.axle)

    def _continues(self, side: int, line_id: int) -> bool:
        """Whether this is the line on the map. It is another if it misses the gate for long, or under a new id."""
        bound = self._bounds.sides[side]
        if not bound.line:
            return False
        return self._stamp - bound.missing_since <= (TRUST.settling if line_id == bound.line.id else 0.0)

    def _start_line(self, side: int, offset: float) -> None:
        bounds, bound = self._bounds, Bound(self._stamp)
        other = bounds.sides[-side]
        excess = side * (offset - self._offset(-side)) - bounds.width
        if other.line and abs(excess) > TRUST.sudden_change:
            bound.doubted_at, bound.is_parting = self._stamp, excess > 0 and not other.is_parting
        elif bounds.sides[side].line and not other.line:
            bound.doubted_at = self._stamp
        bounds.sides[side] = bound
        self._road.start_line(side, offset, is_beside_known=bool(other.line))

    def _follow_lane_change(self, offsets: Mapping[int, float]) -> None:
        """Moves to the next lane once the line that was on one side is reported on the other."""
        sides, half = self._bounds.sides, self._settings.vehicle.width / 2
        for side, offset in offsets.items():
            if abs(offset) < half and sides[-side].line and abs(self._offset(-side) - offset) < half / 2:
                self._road.swap_lines()
                self._lane_index -= side
                self._placement.rear.shift(side * self._bounds.width)
                self._bounds.change_lane(side)
                return

    def _invalid(self, reason: Reason, detail: str) -> LateralState:
        side = SideState(reason=reason)
        return LateralState(
            self._now(), False, reason, detail, self._stamp, left=side, right=side, lane_index=self._lane_index
        )

    def _now(self) -> float:
        """The stamp that the state is carried forward to."""
        newest = self._history.newest_stamp
        return newest if 0 < newest - self._stamp <= TRUST.coast_time else self._stamp
