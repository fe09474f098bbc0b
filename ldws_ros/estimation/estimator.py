"""From lane lines and the vehicle's motion to `LateralState`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ldws_ros.decision.approach import predicted_approach
from ldws_ros.estimation.bounds import Bound, Bounds
from ldws_ros.estimation.measurements import CameraPose, LineMeasurement, measurements
from ldws_ros.estimation.rear_tyres import RearTyres
from ldws_ros.estimation.road_filter import RoadFilter
from ldws_ros.estimation.road_map import (
    CELL,
    CURVATURES,
    GYRO_BIAS,
    HEADING,
    JOLT,
    OFFSETS,
    TURN_RATE,
    UNIT,
    at_station,
    slope_at,
)
from ldws_ros.estimation.tuning import MOTION, TRUST
from ldws_ros.interfaces import SIDES, LaneLines, LanePoints, LateralState, Side, SideState, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.vehicle.lines import geometry_at
from ldws_ros.vehicle.motion import Motion, MotionHistory
from ldws_ros.watchdog import TIMEOUT

# How long to coast for each reason. Glare hides the lines as worn paint does, but a black frame may be a dead camera.
_COASTS_FOR = {Reason.NO_LINES: math.inf, Reason.BLINDED: TRUST.coast_time, Reason.DARK: TIMEOUT}
_UNKNOWN = SideState(reason=Reason.UNCERTAIN_POSITION)


class _Edge(NamedTuple):
    """A side of the lane, at the front axle."""

    state: SideState
    offset: float
    divergence: Array  # the row of its slope against the road


class LateralEstimator:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        self._history = MotionHistory()
        self._stamp = -math.inf
        self._lane_index = 0
        self._start(RoadFilter(self._settings.vehicle), self._settings.perception.lane_width)

    def _start(self, road: RoadFilter, width: float) -> None:
        self._road, self._bounds = road, Bounds(width)
        self._camera: CameraPose | None = None  # until the lane is found
        self._rear = RearTyres(self._settings.vehicle)
        self._centre = self._acceleration = 0.0

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._history.add(state, now)

    def on_lanes(self, lanes: LaneLines, now: float, points: LanePoints | None = None) -> LateralState:
        stamp = lanes.stamp
        duration = stamp - self._stamp
        if duration:  # without frames, the last stamp is repeated
            self._history.on_frame(stamp, now)
        motion = self._history.between(min(max(self._stamp, stamp - TRUST.coast_time), stamp), stamp)
        self._stamp = stamp
        if self._camera and (self._unseen_for > TRUST.coast_time or duration < -TRUST.coast_time):
            bias = float(self._road.state[GYRO_BIAS]), self._road.std_of(UNIT[GYRO_BIAS])
            self._start(RoadFilter(self._settings.vehicle, bias), self._bounds.width)
        camera, lines = measurements(lanes, points, self._settings)
        if self._camera or camera:
            self._road.predict(motion if self._camera else replace(motion, duration=0.0), camera)
            self._correct(lines, known(motion.speed, MOTION.usual_speed) * motion.duration)
            self._camera = camera or self._camera
        if not lanes.valid and self._unseen_for > _COASTS_FOR.get(lanes.reason, -math.inf):
            return self._invalid(lanes.reason, lanes.detail)
        if not self._camera or self._unseen_for > TRUST.coast_time:
            return self._invalid(Reason.NO_LINES, "no line of the vehicle's lane in view")
        return self._state(self._camera, motion.duration)

    @property
    def _unseen_for(self) -> float:
        return self._stamp - max(bound.seen_at for bound in self._bounds.sides.values())

    def _correct(self, lines: Mapping[int, LineMeasurement], travel: float) -> None:
        road, sides, stamp = self._road, self._bounds.sides, self._stamp
        shapes = {side: geometry_at(each.line, self._settings.vehicle.front_axle_x) for side, each in lines.items()}
        if not self._camera:
            _, slope, curvature, _ = next(iter(shapes.values()))
            road.start_road(-math.atan(slope), curvature)
        self._follow_lane_change({side: shape[0] for side, shape in shapes.items()})
        for side, bound in sides.items():
            if stamp - bound.seen_at > max(self._settings.perception.coast_time, TRUST.coast_time):
                bound.line = None
            if side in lines and not self._continues(side, lines[side].line.id, shapes[side][0]):
                self._start_line(side, shapes[side][0])
        reached = road.correct(lines)
        for side, bound in sides.items():
            bound.reach = max(bound.reach - travel, reached.get(side, 0.0))
            if side in reached:
                bound.line, bound.seen_at, bound.missing_since = lines[side].line, stamp, math.inf
            elif side in lines:
                bound.missing_since = min(bound.missing_since, stamp)
        self._bounds.judge(road.state, road.axle, stamp)

    def _offset(self, side: int) -> float:
        return float(at_station(OFFSETS[side], self._road.axle).dot(self._road.state))

    def _continues(self, side: int, line_id: int, offset: float) -> bool:
        """Whether this is the line on the map. One that keeps missing the gate is another, whatever its id."""
        bound = self._bounds.sides[side]
        if not bound.line or self._stamp - bound.missing_since > TRUST.coast_time / 2:
            return False
        return line_id == bound.line.id or abs(offset - self._offset(side)) < TRUST.sudden_change

    def _start_line(self, side: int, offset: float) -> None:
        bounds, bound = self._bounds, Bound(self._stamp)
        other = bounds.sides[-side]
        excess = side * (offset - self._offset(-side)) - bounds.width
        if other.line and abs(excess) > TRUST.sudden_change:
            bound.doubted_at, bound.is_parting = self._stamp, excess > 0
        elif bounds.sides[side].line and not other.line:
            bound.doubted_at = self._stamp
        bounds.sides[side] = bound
        self._road.start_line(side, offset)

    def _follow_lane_change(self, offsets: Mapping[int, float]) -> None:
        """Moves to the next lane once the line that was on one side is reported on the other."""
        sides = self._bounds.sides
        for side, offset in offsets.items():
            if sides[-side].line and abs(self._offset(-side) - offset) < self._settings.vehicle.width / 4:
                self._road.swap_lines()
                self._lane_index -= side
                self._rear.shift(side * self._bounds.width)
                sides[side], sides[-side] = sides[-side], Bound()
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

    def _state(self, camera: CameraPose, duration: float) -> LateralState:
        now, road, vehicle = self._now(), self._road, self._settings.vehicle
        motion = self._history.between(self._stamp, now)
        vector, axle, velocity, velocity_row = road.ahead(motion)
        left, right = self._edges(vector, axle, camera)
        if not any(edge.state.valid and not edge.state.is_virtual for edge in (left, right)):
            return self._invalid(Reason.UNCERTAIN_POSITION, "the lines are not where the vehicle's motion puts them")
        heading, speed = float(vector[HEADING]), known(motion.speed, MOTION.usual_speed)
        half, width, offset = vehicle.width / 2 * math.cos(heading), left.offset - right.offset, -(left.offset + right.offset) / 2
        # Between lines that are not parallel, the lane runs the more like a line the nearer the tyre is to it.
        nearness = min(max((-right.offset - half) / max(width - 2 * half, 1e-3), 0.0), 1.0)
        lane_slope = nearness * left.divergence + (1 - nearness) * right.divergence
        velocity -= speed * float(lane_slope.dot(vector))
        velocity_std = math.hypot(road.std_of(velocity_row - speed * lane_slope), speed * road.state[JOLT])
        if velocity_std > TRUST.largest_velocity_std:
            return self._invalid(Reason.UNCERTAIN_POSITION, "the lane has only just been found, or has turned at once")
        curvature_row = at_station(CURVATURES, axle)
        curvature = float(curvature_row.dot(vector))
        acceleration = self._turn_rate(vector, curvature, motion) * known(motion.speed, 0.0)
        self._acceleration += (acceleration - self._acceleration) * lag_share(duration, MOTION.lag)
        swing = self._rear.offset(offset, heading, curvature, known(motion.speed, 0.0) * duration) - offset
        front, rear = [], []
        for sign, edge in ((1, left), (-1, right)):
            beside = sign * edge.offset if edge.state.valid else math.nan
            behind = (vehicle.wheelbase + vehicle.trailer_wheelbase) * float(edge.divergence.dot(vector)) + swing
            front.append(beside - half)
            rear.append(beside - sign * behind - vehicle.rear_width / 2)
        state = LateralState(
            stamp=now,
            frame_stamp=self._stamp,
            left_distance=front[0],
            right_distance=front[1],
            left_rear_distance=rear[0],
            right_rear_distance=rear[1],
            left=left.state,
            right=right.state,
            offset=offset,
            lateral_velocity=velocity,
            lateral_velocity_std=velocity_std,
            lateral_acceleration=self._acceleration,
            heading=heading,
            heading_std=road.std_of(UNIT[HEADING]),
            curvature=curvature,
            curvature_std=road.std_of(curvature_row),
            curvature_rate=float(slope_at(CURVATURES, axle + CELL).dot(vector)),
            lane_width=width,
            lane_index=self._lane_index,
            yaw_rate_bias=float(vector[GYRO_BIAS]) if math.isfinite(motion.yaw_rate) else math.nan,
        )
        timed = [_with_time_to_crossing(side, state, motion.speed) for side in SIDES]
        return replace(state, left=timed[0], right=timed[1])

    def _turn_rate(self, vector: Array, curvature: float, motion: Motion) -> float:
        """Against the road. Without a gyro, only the part that exceeds its std counts."""
        if math.isfinite(motion.yaw_rate + motion.speed):
            return motion.yaw_rate - float(vector[GYRO_BIAS]) - motion.speed * curvature
        rate = float(vector[TURN_RATE])
        return math.copysign(max(abs(rate) - self._road.std_of(UNIT[TURN_RATE]), 0.0), rate)

    def _edges(self, vector: Array, axle: float, camera: CameraPose) -> tuple[_Edge, _Edge]:
        seen = {side: self._seen_edge(side, vector, axle, camera) for side in (1, -1)}
        edges, bounds = [], self._bounds
        for side, edge in seen.items():
            bound, other = bounds.sides[side], seen[-side]
            placed = other.offset + side * bounds.width
            has_parted = bound.is_parting and not side * (edge.offset - placed) < TRUST.largest_std / 2
            if bound.line and bound.is_parting and not bounds.sides[-side].line:
                edges.append(edge._replace(state=_UNKNOWN))
            elif bound.line and not has_parted and self._stamp - bound.seen_at <= self._settings.perception.coast_time:
                edges.append(edge._replace(divergence=other.divergence) if bound.is_parting else edge)
            else:
                virtual = SideState(True, Reason.NONE, is_virtual=True, distance_std=TRUST.sudden_change)
                edges.append(_Edge(_UNKNOWN if other.state.is_doubted else virtual, placed, other.divergence))
        return edges[0], edges[1]

    def _seen_edge(self, side: int, vector: Array, axle: float, camera: CameraPose) -> _Edge:
        bound, row = self._bounds.sides[side], at_station(OFFSETS[side], axle)
        offset, state = float(row.dot(vector)), _UNKNOWN
        beside = offset - camera.y
        by_roll = camera.roll_std * (camera.height + beside * beside / camera.height)
        if bound.line and (std := self._road.std_of(row)) <= TRUST.largest_std:
            std = math.hypot(std, by_roll)
            is_doubted = self._stamp - bound.doubted_at < TRUST.probation and not bound.is_parting
            reason = Reason.UNCERTAIN_POSITION if is_doubted else Reason.NONE
            state = SideState(True, reason, distance_std=std, paint_width=bound.line.paint_width, kind=bound.line.kind)
        return _Edge(state, offset, slope_at(OFFSETS[side], axle))


def _with_time_to_crossing(side: Side, state: LateralState, speed: float) -> SideState:
    approach = predicted_approach(side, state, speed)
    return replace(state.side(side), time_to_crossing=approach.time_to_crossing) if approach else state.side(side)
