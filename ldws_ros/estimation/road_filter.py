"""The one filter of the road and the vehicle's place on it."""

import math
from collections.abc import Mapping

import numpy as np

from ldws_ros.estimation import road_map
from ldws_ros.estimation.information_filter import InformationFilter
from ldws_ros.estimation.measurements import CameraPose, LineMeasurement
from ldws_ros.estimation.road_map import (
    AIM,
    CELL,
    CURVATURES,
    ERRORS,
    GYRO_BIAS,
    HEADING,
    HEAVE,
    HILLS,
    JOLT,
    OF_ONE_FRAME,
    OFFSETS,
    PITCH,
    SIZE,
    TURN_RATE,
    UNIT,
    Scene,
    Viewpoint,
)
from ldws_ros.estimation.tuning import MOTION, ROAD
from ldws_ros.settings.parameters import VehicleSettings
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import known, lag_share
from ldws_ros.vehicle.model import GRAVITY
from ldws_ros.vehicle.motion import Motion

_BOTH_LINES = np.r_[OFFSETS[1], OFFSETS[-1]]
_ROWS_OF_CELLS = CURVATURES, HILLS, *OFFSETS.values()
_FIRST, _LAST = (np.array([part[end] for part in _ROWS_OF_CELLS]) for end in (0, -1))
_NEXT_CELL = np.arange(SIZE)
_NEXT_CELL[np.concatenate(_ROWS_OF_CELLS)] = np.concatenate([np.roll(part, -1) for part in _ROWS_OF_CELLS])
_OTHER_SIDE = np.arange(SIZE)
_OTHER_SIDE[_BOTH_LINES] = np.r_[OFFSETS[-1], OFFSETS[1]]
_TINY = 1e-9
_PRIOR = road_map.prior()
_SLACK = np.abs(_PRIOR[0][:, JOLT]) * MOTION.pitching


class RoadFilter:
    def __init__(self, vehicle: VehicleSettings, gyro_bias: tuple[float, float] = (0.0, MOTION.gyro_bias)) -> None:
        """`gyro_bias` is its value and std."""
        self._vehicle = vehicle
        self._filter = InformationFilter(*_PRIOR, road_map.widest())
        self.axle = CELL / 2  # the front axle's distance from the map's start
        self._camera: CameraPose | None = None
        self._slip_velocity = 0.0
        self._had_gyro: bool | None = None
        self._filter.assume(PITCH, 0.0, 2 * MOTION.pitching)
        self._filter.assume(HEAVE, 0.0, MOTION.pitching * vehicle.wheelbase / 2)
        self._start_on_signals(gyro_bias)

    @property
    def state(self) -> Array:
        return self._filter.state

    def std_of(self, row: Array) -> float:
        """The std of `row @ state`."""
        return self._filter.std_of(row)

    def start_line(self, side: int, offset: float) -> None:
        """Forgets the line on one side (1 is left), for another that is near this offset."""
        self._filter.retire(OFFSETS[side])
        self.state[OFFSETS[side]] = offset

    def start_road(self, heading: float, curvature: float) -> None:
        self.state[HEADING], self.state[CURVATURES] = heading, curvature

    def swap_lines(self) -> None:
        self._filter.reorder(_OTHER_SIDE)

    def predict(self, motion: Motion, camera: CameraPose | None) -> None:
        """`camera` is that of the coming frame, if it has lines."""
        has_gyro = _has_gyro(motion)
        if self._had_gyro and not has_gyro:  # it may have been dropped for being wrong
            self._start_on_signals((0.0, MOTION.gyro_bias))
        self._had_gyro, jolt = has_gyro, float(self.state[JOLT])
        self._filter.retire(OF_ONE_FRAME)
        self.state[OF_ONE_FRAME] = 0.0
        speed = _speed(motion)
        acceleration = speed * (motion.yaw_rate - self.state[GYRO_BIAS]) if has_gyro else 0.0
        slip = self._slip_for(acceleration, speed)
        self._slip_velocity += (slip - self._slip_velocity) * lag_share(motion.duration, MOTION.lag)
        dynamics, forcing = self._dynamics(motion)
        state, change = _advanced(self.state, dynamics, forcing, motion.duration), dynamics * motion.duration
        backwards = UNIT - change
        backwards[_BOTH_LINES] += change[_BOTH_LINES[0]].dot(change) / 2
        backwards[HEADING, JOLT] = -1.0
        if camera:
            self._remount(state, self._camera or camera, camera)
            self._camera = camera
        self._filter.predict(state, backwards, self._noise(motion, jolt))
        self.axle = max(self.axle + speed * motion.duration, CELL / 2)
        while self.axle >= 1.5 * CELL:
            self._filter.retire(_FIRST)
            self._filter.reorder(_NEXT_CELL)
            self.state[_LAST] = self.state[_LAST - 1]
            self.axle -= CELL

    def correct(self, lines: Mapping[int, LineMeasurement]) -> dict[int, float]:
        """By side, up to which station each line was seen. One that misses the gate is left out."""
        if not (lines and (camera := self._camera)):
            self._filter.update(np.zeros((0, SIZE)), np.zeros(0), np.zeros(0), _SLACK)
            return {}
        lens = Viewpoint(camera.x - self._vehicle.front_axle_x, camera.y, camera.height, self._vehicle.wheelbase)
        x, y, std, sides = np.concatenate([line.points for line in lines.values()], axis=1)
        jacobian, innovation, stations = Scene(self.state, self.axle, lens).compare(x - camera.x, y - camera.y, sides)
        for side, line in lines.items():
            jacobian[:, ERRORS[side]] *= line.error_scales
        step = self._filter.update(jacobian, innovation, std * std + np.isnan(stations) / _TINY, _SLACK)
        step[ERRORS[1]] = step[ERRORS[-1]] = 0.0
        is_inside = np.square(innovation - jacobian.dot(step)) < ROAD.gate**2 * (std * std + ROAD.line_error**2)
        seen: dict[int, list[tuple[float, bool]]] = {side: [] for side in lines}
        for side, station, fits in zip(sides.tolist(), stations.tolist(), is_inside.tolist(), strict=True):
            if math.isfinite(station):
                seen[side].append((station, fits))
        # Points far off pass any gate, so the nearer half decides.
        return {side: own[-1][0] for side, own in seen.items() if 4 * sum(fits for _, fits in own[: (len(own) + 1) // 2]) > len(own)}

    def ahead(self, motion: Motion) -> tuple[Array, float, float, Array]:
        """After `motion`: the state, the axle's place on the map, and the velocity across the course with its row."""
        dynamics, forcing = self._dynamics(motion)
        state, row = _advanced(self.state, dynamics, forcing, motion.duration), -dynamics[_BOTH_LINES[0]]
        axle = self.axle + _speed(motion) * motion.duration
        return state, axle, float(row.dot(state) - forcing[_BOTH_LINES[0]]), row

    def _start_on_signals(self, gyro_bias: tuple[float, float]) -> None:
        self._filter.assume(GYRO_BIAS, *gyro_bias)
        self._filter.assume(TURN_RATE, 0.0, MOTION.turn_noise)
        self._filter.assume(AIM, float(self.state[AIM]), MOTION.pitching)

    def _slip_for(self, acceleration: float, speed: float) -> float:
        return -abs(speed) * acceleration / (self._vehicle.rear_cornering_stiffness * GRAVITY)

    def _dynamics(self, motion: Motion) -> tuple[Array, Array]:
        """The state's mean rate during `motion` is `dynamics @ state + forcing`."""
        dynamics, speed, wheelbase = np.zeros((SIZE, SIZE)), _speed(motion), self._vehicle.wheelbase
        curvature = road_map.at_station(CURVATURES, self.axle + speed * motion.duration / 2)
        velocity, forcing = speed * (UNIT[HEADING] + UNIT[AIM]), np.zeros(SIZE)
        for index, memory in ((TURN_RATE, MOTION.turn_memory), (PITCH, 2 * MOTION.lag), (HEAVE, 2 * MOTION.lag)):
            dynamics[index, index] = -1 / max(memory, 2 * motion.duration)
        if _has_gyro(motion):
            dynamics[HEADING] = -speed * curvature - UNIT[GYRO_BIAS]
            velocity[GYRO_BIAS] = -wheelbase
            forcing[HEADING], forcing[_BOTH_LINES] = motion.yaw_rate, -wheelbase * motion.yaw_rate - self._slip_velocity
        else:
            dynamics[HEADING, TURN_RATE] = 1.0
            velocity += (wheelbase * speed + self._slip_for(speed * speed, speed)) * curvature
        dynamics[_BOTH_LINES] = -velocity
        return dynamics, forcing

    def _noise(self, motion: Motion, jolt: float) -> Array:
        stds = np.zeros(SIZE)
        stds[GYRO_BIAS], stds[TURN_RATE], stds[AIM] = MOTION.bias_noise, MOTION.turn_noise, MOTION.aim_noise
        stds[PITCH] = MOTION.pitching / math.sqrt(MOTION.lag)
        stds[HEAVE] = stds[PITCH] * self._vehicle.wheelbase / 2
        if not _has_gyro(motion):
            stds[[HEADING, AIM]] = MOTION.turn_noise * MOTION.lag
        if math.isnan(motion.speed):
            stds[AIM] = MOTION.turn_noise / 2
        noise = stds * stds * motion.duration
        noise[AIM] += jolt * jolt  # it may be the camera that has turned
        return noise

    def _remount(self, state: Array, old: CameraPose, new: CameraPose) -> None:
        """Learning the mount moves the points, but neither the road nor the vehicle."""
        yaw, offsets = new.yaw - old.yaw, state[_BOTH_LINES] - old.y
        state[HEADING] -= yaw
        state[AIM] += yaw
        state[PITCH] -= new.pitch - old.pitch
        state[HEAVE] += (new.pitch - old.pitch) * (new.x - self._vehicle.front_axle_x + self._vehicle.wheelbase / 2)
        state[_BOTH_LINES] += (
            offsets * (new.height / old.height - 1)
            - yaw * (new.x - self._vehicle.front_axle_x)
            - (new.roll - old.roll) * (new.height + offsets * offsets / new.height)
        )


def _advanced(state: Array, dynamics: Array, forcing: Array, duration: float) -> Array:
    step = (dynamics.dot(state) + forcing) * duration
    return np.asarray(state + step + dynamics.dot(step) * (duration / 2))


def _speed(motion: Motion) -> float:
    return known(motion.speed, MOTION.usual_speed)


def _has_gyro(motion: Motion) -> bool:
    return math.isfinite(motion.speed + motion.yaw_rate)
