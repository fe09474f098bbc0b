"""The ground truth of the vehicle's place in the lane, as a `LateralState`."""

import math

from ldws_ros.interfaces import LateralState, SideState
from ldws_ros.reasons import Reason
from ldws_ros.sim.markings import Marking
from ldws_ros.sim.vehicle import Vehicle

_PATH_STEPS = 10


def true_state(time: float, vehicle: Vehicle, lane: int) -> LateralState:
    """The vehicle's state relative to one lane, whether it is inside that lane or not."""
    road, geometry = vehicle.road, vehicle.geometry
    (left_offset, left_slope), (right_offset, right_slope) = road.bound_places(lane, vehicle.station)
    centre, half_lane = (left_offset + right_offset) / 2, (left_offset - right_offset) / 2
    offset = vehicle.offset - centre
    room = half_lane - geometry.width / 2 * math.cos(vehicle.heading)
    rear_station, rear_offset, rear_heading = _rearmost_axle(vehicle)
    (rear_left, _), (rear_right, _) = road.bound_places(lane, rear_station)
    rear_half = geometry.rear_width / 2 * math.cos(rear_heading)
    velocity, acceleration = vehicle.lateral_velocity, vehicle.relative_acceleration
    left_rate, right_rate = velocity - vehicle.speed * left_slope, velocity - vehicle.speed * right_slope
    left, right = road.bounds(lane, vehicle.station)
    curvature = road.curvature(vehicle.station)
    return LateralState(
        time,
        frame_stamp=time,
        left_distance=room - offset,
        right_distance=room + offset,
        left_rear_distance=rear_left - rear_offset - rear_half,
        right_rear_distance=rear_offset - rear_right - rear_half,
        left=_side(left, room - offset, left_rate, acceleration),
        right=_side(right, room + offset, -right_rate, -acceleration),
        offset=offset,
        lateral_velocity=(left_rate + right_rate) / 2,
        lateral_velocity_std=0.0,
        lateral_acceleration=acceleration,
        heading=vehicle.heading,
        heading_std=0.0,
        curvature=curvature / (1 - curvature * centre),
        curvature_std=0.0,
        curvature_rate=road.curvature_rate(vehicle.station),
        lane_width=2 * half_lane,
        lane_index=lane,
    )


def least_distances_ahead(vehicle: Vehicle, lane: int, duration: float) -> tuple[float, float]:
    """How near the front tyres come to a lane's left and right line if the path keeps its present curvature."""
    road, speed, step = vehicle.road, vehicle.speed, duration / _PATH_STEPS
    offset, velocity, start = vehicle.offset, vehicle.lateral_velocity, road.heading(vehicle.station)
    least_left = least_right = math.inf
    for time in (step * count for count in range(1, _PATH_STEPS + 1)):
        station, before = vehicle.station + speed * time, velocity
        turned = vehicle.lateral_acceleration * time - speed * (road.heading(station) - start)
        velocity = vehicle.lateral_velocity + turned
        offset += (before + velocity) / 2 * step
        (left, _), (right, _) = road.bound_places(lane, station)
        least_left, least_right = min(least_left, left - offset), min(least_right, offset - right)
    return least_left - vehicle.geometry.width / 2, least_right - vehicle.geometry.width / 2


def _rearmost_axle(vehicle: Vehicle) -> tuple[float, float, float]:
    """The rearmost axle's station and offset, and its heading relative to the road beside it."""
    geometry, heading = vehicle.geometry, vehicle.heading
    trailer = geometry.trailer_wheelbase
    lead = geometry.wheelbase - geometry.hitch_x if trailer else geometry.wheelbase
    last_heading = heading + vehicle.articulation if trailer else heading
    ahead = -lead * math.cos(heading) - trailer * math.cos(last_heading)
    left = vehicle.offset - lead * math.sin(heading) - trailer * math.sin(last_heading)
    road_turn = ahead * vehicle.road.curvature(vehicle.station + ahead / 2)
    return vehicle.station + ahead, vehicle.road.offset_of(vehicle.station, ahead, left), last_heading - road_turn


def _side(marking: Marking, distance: float, rate: float, acceleration: float) -> SideState:
    crossing = _time_to_cover(distance, rate, acceleration)
    return SideState(True, Reason.NONE, not marking.stripes, crossing, 0.0, marking.width, marking.kind)


def _time_to_cover(distance: float, rate: float, acceleration: float) -> float:
    if distance <= 0:
        return 0.0
    square = rate * rate + 2 * acceleration * distance
    closing = rate + math.sqrt(square) if square >= 0 else 0.0
    return 2 * distance / closing if closing > 1e-6 else math.inf
