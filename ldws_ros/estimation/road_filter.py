"""The one filter of the road and the vehicle's place on it."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ldws_ros.estimation import road_map
from ldws_ros.estimation.information_filter import InformationFilter
from ldws_ros.estimation.measurements import CameraPose, LineMeasurement
from ldws_ros.estimation.projection import Viewpoint, compare
from ldws_ros.estimation.road_map import (
    AIM,
    BOTH_LINES,
    CELL,
    CLOTHOID,
    CURVATURES,
    EDGES,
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
    add_to_row,
)
from ldws_ros.estimation.tuning import MOTION, ROAD, TRUST
from ldws_ros.settings import Settings
from ldws_ros.util.arrays import Array
from ldws_ros.util.scalars import clamp, known, lag_share
from ldws_ros.vehicle.model import GRAVITY
from ldws_ros.vehicle.motion import Motion

_INDICES = np.arange(SIZE)
_ALONG_ROAD = [_INDICES[part] for part in (CURVATURES, HILLS, *OFFSETS.values())]
_FIRST, _LAST = (np.array([part[end] for part in _ALONG_ROAD]) for end in (0, -1))
_NEXT_CELL = np.concatenate([_INDICES[: CURVATURES.start], *(np.roll(part, -1) for part in _ALONG_ROAD)])
_OTHER_SIDE = np.r_[: BOTH_LINES.start, OFFSETS[-1], OFFSETS[1]]
_NOISY = _INDICES[: OF_ONE_FRAME.stop]
_PRIOR = road_map.prior()
_NOTHING, _ANYTHING = 1e-18, 1e3  # variances


class Rates(NamedTuple):
    """Of the heading, and of the front axle across the road. Each is its row times the state, plus what is forced."""

    rows: Array
    forced: tuple[float, float]


class RoadFilter:
    def __init__(self, settings: Settings, gyro_bias: tuple[float, float] = (0.0, MOTION.gyro_bias)) -> None:
        """`gyro_bias` is its value and std."""
        self._vehicle = vehicle = settings.vehicle
        self._aim_std = MOTION.pitching * (1 if "camera.yaw_deg" in settings.given else 4)
        self._filter = InformationFilter(_PRIOR, road_map.widest(), ROAD.gate)
        self.axle = CELL / 2  # the front axle's position
        self._camera: CameraPose | None = None
        self._slip_velocity = math.nan
        self._had_gyro = False
        self._newcomer = 0  # the side of a line that is new to a known road
        self._filter.assume(PITCH, 0.0, 2 * MOTION.pitching)
        self._filter.assume(HEAVE, 0.0, MOTION.pitching * vehicle.wheelbase / 2)
        self._filter.assume(CLOTHOID, 0.0, ROAD.clothoid)
        self._start_on_signals(gyro_bias)

    @property
    def state(self) -> Array:
        return self._filter.state

    @property
    def is_plausible(self) -> bool:
        """False once lines that no road has have been explained by a pitch, a hill or an aim that cannot be."""
        state = self.state
        tilt = abs(state.item(PITCH)) + 2 * CELL * max(map(abs, state[HILLS][: ROAD.cells // 2].tolist()))
        return bool(tilt < TRUST.steepest and abs(state.item(AIM)) < 2 * TRUST.steepest)

    def stds(self, rows: Array) -> list[float]:
        """Of `rows @ state`."""
        return [abs(variance) ** 0.5 for variance in (rows.dot(self._filter.covariance) * rows).sum(axis=1).tolist()]

    def start_line(self, side: int, offset: float, is_beside_known: bool) -> None:
        """Forgets the line on one side, for another that is near this offset."""
        self._newcomer = side * is_beside_known
        self._filter.forget(_INDICES[OFFSETS[side]])
        self.state[OFFSETS[side]] = offset

    def start_road(self, heading: float, curvature: float) -> None:
        self.state[HEADING], self.state[CURVATURES] = heading, curvature

    def swap_lines(self) -> None:
        self._filter.reorder(_OTHER_SIDE)

    def predict(self, motion: Motion, camera: CameraPose | None) -> None:
        """`camera` is that of the coming frame, if it has lines."""
        had_gyro, self._had_gyro = self._had_gyro, _has_gyro(motion)
        if had_gyro and not self._had_gyro:  # it may have been dropped for being wrong
            self._start_on_signals((0.0, MOTION.gyro_bias))
        speed, duration = assumed_speed(motion), motion.duration
        slip = self._slip_for(speed * (motion.yaw_rate - self.state.item(GYRO_BIAS)), speed) if self._had_gyro else 0.0
        share = lag_share(duration, self._slip_for(-1.0, speed) + _NOTHING)  # that is also the tyres' time constant
        self._slip_velocity = known(self._slip_velocity + (slip - self._slip_velocity) * share, slip)
        self._filter.fuse_prior(road_map.TERMS_OF_ONE_FRAME)
        noise, rates, backwards = self._noise(motion), self.rates(motion), UNIT.copy()
        state = self.moved(motion, rates)
        turning, sideways = rates.rows * duration
        backwards[HEADING] -= turning
        backwards[HEADING, JOLT] = -1.0
        backwards[BOTH_LINES] += sideways - turning * (speed * duration / 2)
        for index, decay in (
            (TURN_RATE, 1 / MOTION.turn_memory),
            (PITCH, 0.5 / MOTION.lag),
            (HEAVE, 0.5 / MOTION.lag),
            (CLOTHOID, abs(speed) / (CELL * ROAD.cells)),
        ):
            backwards[index, index] = growth = math.exp(duration * decay)
            state[index] /= growth
        if camera:
            self._remount(state, self._camera or camera, camera)
            self._camera = camera
        self._filter.predict(state, backwards, _NOISY, noise)
        self.axle = max(self.axle + speed * duration, CELL / 2)
        while self.axle >= 1.5 * CELL:
            self._filter.forget(_FIRST)
            self._filter.reorder(_NEXT_CELL)
            self.state[_LAST] = self.state[_LAST - 1]
            self.axle -= CELL

    def correct(self, lines: Mapping[int, LineMeasurement]) -> dict[int, float]:
        """By side, the station up to which each line was seen. One that misses the gate is left out."""
        if not (lines and (camera := self._camera)):
            self._filter.update(UNIT[:0], np.zeros(0), np.zeros(0))
            return {}
        lens = Viewpoint(camera.x - self._vehicle.front_axle_x, camera.y, camera.height, self._vehicle.wheelbase)
        points: list[tuple[float, float, float]] = []
        parts = {}
        for side, line in lines.items():
            parts[side] = slice(len(points), len(points) + len(line.points))
            points += line.points
        x, y, std = np.array(points).T
        jacobian, innovation, stations, usable = compare(
            self.state, self.axle, lens, (x - camera.x, y - camera.y), parts
        )
        side, self._newcomer = self._newcomer, 0
        if (newcomer := parts.get(side)) and np.ptp(stations[newcomer]) > CELL:
            # It starts with its own slope. Started parallel, a ramp's line would rather bend the road.
            slope, shift = np.polyfit(stations[newcomer], innovation[newcomer], 1, w=1 / std[newcomer])
            self.state[OFFSETS[side]] += shift + slope * (EDGES - self.axle)
            innovation[newcomer] -= shift + slope * stations[newcomer]
        for side, line in lines.items():
            if line.error_scales:
                jacobian[:, ERRORS[side]] *= line.error_scales
        variance = std * std
        sureness = usable / (variance + ROAD.line_error**2)
        may_jolt = _fits_one_turn(stations, innovation, sureness, parts.values())
        step = self._filter.update(jacobian * usable[:, None], innovation, variance, jumps=int(may_jolt))
        jolt = self.state.item(JOLT)
        if by_camera := jolt - clamp(jolt, MOTION.pitching):  # more than even a wrong gyro hides in one frame
            self.state[AIM] -= by_camera
            self._filter.loosen(AIM, abs(by_camera))  # or else it was the gyro, which the next frames will show
        step[JOLT + 1 : OF_ONE_FRAME.stop] = 0.0
        fits = (np.square(innovation - jacobian.dot(step)) * sureness < ROAD.gate**2) & usable
        # Points far off pass any gate, so most of the nearer half have to.
        passes, reach = fits.tolist(), (stations * fits).tolist()
        nearer = {side: passes[own.start : (own.start + own.stop + 1) // 2] for side, own in parts.items()}
        return {side: max(reach[own]) for side, own in parts.items() if 2 * sum(nearer[side]) >= len(nearer[side])}

    def rates(self, motion: Motion) -> Rates:
        rows, speed, wheelbase = np.zeros((2, SIZE)), assumed_speed(motion), self._vehicle.wheelbase
        (turning, sideways), midway = rows, self.axle + speed * motion.duration / 2
        sideways[HEADING] = sideways[AIM] = speed
        if _has_gyro(motion):
            add_to_row(turning, CURVATURES, midway, -speed)
            turning[GYRO_BIAS], sideways[GYRO_BIAS] = -1.0, -wheelbase
            return Rates(rows, (motion.yaw_rate, wheelbase * motion.yaw_rate + self._slip_velocity))
        turning[TURN_RATE] = 1.0
        add_to_row(sideways, CURVATURES, midway, wheelbase * speed + self._slip_for(speed * speed, speed))
        return Rates(rows, (0.0, 0.0))

    def moved(self, motion: Motion, rates: Rates) -> Array:
        """The state after `motion`. Changes nothing."""
        state = self.state.copy()
        state[HEADING] += state[JOLT]
        state[OF_ONE_FRAME] = 0.0
        turn, shift = ((rates.rows.dot(state) + rates.forced) * motion.duration).tolist()
        state[HEADING] += turn
        state[BOTH_LINES] -= shift + turn * assumed_speed(motion) * motion.duration / 2
        return state

    def _start_on_signals(self, gyro_bias: tuple[float, float]) -> None:
        self._filter.assume(GYRO_BIAS, *gyro_bias)
        self._filter.assume(TURN_RATE, 0.0, MOTION.turn_noise)
        self._filter.assume(AIM, float(self.state[AIM]), self._aim_std)

    def _slip_for(self, acceleration: float, speed: float) -> float:
        return -abs(speed) * acceleration / (self._vehicle.rear_cornering_stiffness * GRAVITY)

    def _noise(self, motion: Motion) -> Array:
        pitch = MOTION.pitching / math.sqrt(MOTION.lag)
        heading = 0.0 if _has_gyro(motion) else MOTION.turn_noise * MOTION.lag
        aim = max(MOTION.aim_noise, heading) if math.isfinite(motion.speed) else MOTION.turn_noise / 2
        clothoid = ROAD.clothoid * math.sqrt(2 * abs(assumed_speed(motion)) / (CELL * ROAD.cells))
        stds = heading, aim, MOTION.bias_noise, MOTION.turn_noise, pitch, pitch * self._vehicle.wheelbase / 2, clothoid
        noise = [std * std * motion.duration + _NOTHING for std in stds]
        return np.array(noise + [_ANYTHING] * (len(_NOISY) - len(noise)))

    def _remount(self, state: Array, old: CameraPose, new: CameraPose) -> None:
        """Learning the mount moves the points, but neither the road nor the vehicle."""
        yaw, pitch, roll, ahead = new.yaw - old.yaw, new.pitch - old.pitch, known(new.roll - old.roll, 0.0), new.x
        ahead -= self._vehicle.front_axle_x
        state[HEADING] -= yaw
        state[AIM] += yaw
        state[PITCH] -= pitch
        state[HEAVE] += pitch * (ahead + self._vehicle.wheelbase / 2)
        beside = state[BOTH_LINES] - old.y
        state[BOTH_LINES] += beside * (new.height / old.height - 1 + beside * (roll / new.height))
        state[BOTH_LINES] -= yaw * ahead - roll * new.height


def _fits_one_turn(stations: Array, innovation: Array, sureness: Array, lines: Iterable[slice]) -> bool:
    """Whether all lines have turned alike about the axle. One that turns alone is another line, or a ramp's."""
    weighted = stations * sureness
    rest = innovation - stations * (weighted.dot(innovation) / (weighted.dot(stations) + _NOTHING))
    before, after = (np.square([innovation, rest]) * sureness).tolist()
    return all(
        sum(after[own]) < min(sum(before[own]) + count, ROAD.gate**2 * count)
        for own in lines
        if (count := own.stop - own.start)
    )


def assumed_speed(motion: Motion) -> float:
    return known(motion.speed, MOTION.usual_speed)


def _has_gyro(motion: Motion) -> bool:
    return math.isfinite(motion.speed + motion.yaw_rate)
