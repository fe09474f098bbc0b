"""Reads the vehicle's place in its lane off the filter's map."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ldws_ros.estimation.bounds import Bounds
from ldws_ros.estimation.measurements import CameraPose
from ldws_ros.estimation.rear_tyres import RearTyres
from ldws_ros.estimation.road_filter import RoadFilter, assumed_speed
from ldws_ros.estimation.road_map import (
    CELL,
    CURVATURES,
    GYRO_BIAS,
    HEADING,
    JOLT,
    OFFSETS,
    SIZE,
    TURN_RATE,
    add_to_row,
    slope_at,
    value_at,
)
from ldws_ros.estimation.tuning import MOTION, TRUST
from ldws_ros.interfaces import ROAD_SPACING, ROAD_STATIONS, SIDES, LateralState, RoadAhead, SideState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.vehicle.motion import Motion
from ldws_ros.warning.rollout import predicted_approach

_UNKNOWN = SideState(reason=Reason.UNCERTAIN_POSITION)
_VIRTUAL = SideState(True, Reason.NONE, is_virtual=True, distance_std=TRUST.sudden_change)


class Moment(NamedTuple):
    frame_stamp: float
    duration: float  # since the frame before
    since_frame: Motion
    stamp: float
    lane_index: int


class _Edge(NamedTuple):
    """A side of the lane, at the front axle."""

    state: SideState
    offset: float
    parallel_to: int  # the side whose line gives its direction


class Placement:
    def __init__(self, settings: Settings, road: RoadFilter, bounds: Bounds) -> None:
        self._settings, self._road, self._bounds = settings, road, bounds
        self.rear = RearTyres(settings.vehicle)
        self.ahead = RoadAhead(math.nan)  # of the last state
        self._acceleration, self._swing = 0.0, math.nan

    def state(self, moment: Moment, camera: CameraPose) -> LateralState | None:
        """None unless a line is known well enough."""
        road, vehicle, motion = self._road, self._settings.vehicle, moment.since_frame
        rates, speed = road.rates(motion), assumed_speed(motion)
        vector, axle = road.moved(motion, rates), road.axle + speed * motion.duration
        values = vector.tolist()
        rows = np.zeros((5, SIZE))
        for row, part in enumerate((OFFSETS[1], OFFSETS[-1], CURVATURES)):
            add_to_row(rows[row], part, axle)
        rows[3, HEADING] = rows[3, JOLT] = rows[4, TURN_RATE] = 1.0
        left_std, right_std, curvature_std, heading_std, turn_std = road.stds(rows)
        left, right = self._edges(values, axle, {1: left_std, -1: right_std}, moment.frame_stamp, camera)
        if not any(edge.state.valid and not edge.state.is_virtual for edge in (left, right)):
            return None

        heading, curvature = values[HEADING], value_at(values, CURVATURES, axle)
        half, width = vehicle.width / 2 * math.cos(heading), left.offset - right.offset
        # Between lines that are not parallel, the lane runs the more like a line the nearer the tyre is to it.
        nearness = min(max((-right.offset - half) / max(width - 2 * half, 1e-3), 0.0), 1.0)
        across = rates.rows[1]
        for edge, share in ((left, nearness), (right, 1 - nearness)):
            for end in (1, -1):
                add_to_row(across, OFFSETS[edge.parallel_to], axle + end * CELL / 2, -end * share * speed / CELL)
        velocity, across[JOLT] = float(across.dot(vector)) + rates.forced[1], speed
        [velocity_std] = road.stds(across[None])

        # The map blurs a step over one cell. Half a cell back, a driver who follows it never seems late.
        passed = value_at(values, CURVATURES, axle - CELL / 2)
        turn_rate = motion.yaw_rate - values[GYRO_BIAS] - motion.speed * passed
        if math.isnan(turn_rate):  # without a gyro, only the part that exceeds its std counts
            turn_rate = math.copysign(max(abs(values[TURN_RATE]) - turn_std, 0.0), values[TURN_RATE])
        acceleration = self._accelerate(turn_rate * known(motion.speed, 0.0), rates.forced[1], moment.duration)
        offset = -(left.offset + right.offset) / 2
        swing = self.rear.offset(offset, heading, curvature, known(motion.speed, 0.0) * moment.duration) - offset
        front, rear, length = [], [], vehicle.wheelbase + vehicle.trailer_wheelbase
        for sign, edge in ((1, left), (-1, right)):
            beside = sign * edge.offset if edge.state.valid else math.nan
            behind = swing + length * slope_at(values, OFFSETS[edge.parallel_to], axle)
            front.append(beside - half)
            rear.append(beside - sign * behind - vehicle.rear_width / 2)
        state = LateralState(
            stamp=moment.stamp,
            frame_stamp=moment.frame_stamp,
            left_distance=front[0],
            right_distance=front[1],
            left_rear_distance=rear[0],
            right_rear_distance=rear[1],
            left=left.state,
            right=right.state,
            offset=offset,
            lateral_velocity=velocity,
            lateral_velocity_std=velocity_std,
            lateral_acceleration=acceleration,
            heading=heading,
            heading_std=heading_std,
            curvature=curvature,
            curvature_std=curvature_std,
            curvature_rate=slope_at(values, CURVATURES, axle + CELL),
            lane_width=width,
            lane_index=moment.lane_index,
            yaw_rate_bias=values[GYRO_BIAS] if math.isfinite(motion.yaw_rate) else math.nan,
        )
        stations = (axle + ROAD_SPACING * index for index in range(ROAD_STATIONS))
        self.ahead = RoadAhead(moment.stamp, tuple(value_at(values, CURVATURES, station) for station in stations))
        return _with_times_to_crossing(state, self.ahead, motion.speed)

    def _accelerate(self, by_turn: float, swing: float, duration: float) -> float:
        """The front axle's `swing` about the rear one leads the turn. It is noisy, so it may only lessen the result."""
        share, rise = lag_share(duration, MOTION.lag), known(swing - self._swing, 0.0)
        self._acceleration += (by_turn - self._acceleration) * share
        self._swing = swing - rise * (1 - share)
        return sorted((0.0, self._acceleration, self._acceleration + (swing - self._swing) / MOTION.lag))[1]

    def _edges(
        self, values: Sequence[float], axle: float, stds: dict[int, float], stamp: float, camera: CameraPose
    ) -> list[_Edge]:
        bounds, edges = self._bounds, []
        seen = {
            side: self._seen(side, value_at(values, OFFSETS[side], axle), stds[side], stamp, camera) for side in stds
        }
        for side, edge in seen.items():
            bound, other = bounds.sides[side], seen[-side]
            placed = other.offset + side * max(bounds.width, bounds.former_width * bound.is_parting)
            has_parted = bound.is_parting and side * (edge.offset - placed) > TRUST.largest_std / 2
            if bound.line and bound.is_parting and not bounds.sides[-side].line:
                edges.append(edge._replace(state=_UNKNOWN))
            elif bound.line and not has_parted and stamp - bound.seen_at <= self._settings.perception.coast_time:
                edges.append(edge._replace(parallel_to=-side) if bound.is_parting else edge)
            else:
                edges.append(_Edge(_UNKNOWN if other.state.is_doubted else _VIRTUAL, placed, -side))
        return edges

    def _seen(self, side: int, offset: float, std: float, stamp: float, camera: CameraPose) -> _Edge:
        bound = self._bounds.sides[side]
        if not (bound.line and std <= TRUST.largest_std):
            return _Edge(_UNKNOWN, offset, side)
        beside = offset - camera.y
        by_roll = camera.roll_std * (camera.height + beside * beside / camera.height)
        std = math.hypot(TRUST.stated_share * math.hypot(std, 2 * by_roll), TRUST.scale_error * beside)
        is_doubted = stamp - bound.doubted_at < TRUST.probation and not bound.is_parting
        reason = Reason.UNCERTAIN_POSITION if is_doubted else Reason.NONE
        return _Edge(
            SideState(True, reason, False, math.nan, std, bound.line.paint_width, bound.line.kind), offset, side
        )


def _with_times_to_crossing(state: LateralState, road: RoadAhead, speed: float) -> LateralState:
    sides = []
    for side in SIDES:
        approach = predicted_approach(side, state, road, speed)
        sides.append(
            replace(state.side(side), time_to_crossing=approach.time_to_crossing) if approach else state.side(side)
        )
    return replace(state, left=sides[0], right=sides[1])
