"""A driver who weaves, cuts bends, changes lanes, brakes and nods off. Times count from the drive's start, in s."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

from ldws_ros.interfaces import Side, TurnSignal
from ldws_ros.sim.chassis import SmoothNoise
from ldws_ros.sim.driver import Driver
from ldws_ros.sim.steering import STEP, clamp

_COMFORTABLE_TURN = 2.0  # m/s^2 to which the driver slows for a bend
_WEAVE_PERIODS = (6.0, 30.0)  # s
_SETTING_OUT = 3.0  # s over which the weave grows from the start in the lane's centre
_ROOM_IN_STDS = 2.2  # people weave less in a narrow lane
_PREVIEW = 1.0  # s; the planned path trails its aim by as much
_RETURN_GAIN, _RETURN_RATE, _FIRMNESS = 0.5, 1.0, 2.0  # 1/s, m/s and m/s^2 with which a straying vehicle is fetched
_HASTE = 0.5  # of the steering robot's
_BEND_PREVIEW = 7  # s
_GENTLE_CHANGE, _SLOWING = 0.45, 2.0  # m/s^2, without and with the brake
_ALERT_FOR = 6.0  # s after a warning or an intervention in which nobody nods off
_SAGGING = 1.5  # s in which a slack hand sets off a drift
_JOLTED_AT, _JOLTED_AWAKE = 1.0, 0.7  # m past the line at which a sleeper notices it anyway, and s to react


def comfortable_speed(wanted: float, curvature: float) -> float:
    return min(wanted, math.sqrt(_COMFORTABLE_TURN / curvature)) if curvature else wanted


class _Person:
    """Plans a smooth path across the road, and steers along it."""

    def __init__(self, habits: "Human", driver: Driver) -> None:
        self.driver, self._habits = driver, habits
        self._weave = SmoothNoise(1.0, *_WEAVE_PERIODS, random.Random(habits.seed))
        self._offset, self._rate = driver.vehicle.offset, 0.0
        self._paced_at = -math.inf

    def until(self, end: float) -> Iterator[float]:
        while self.driver.time < end - STEP / 2:
            yield self.driver.time

    def drive_until(self, end: float) -> Iterator[None]:
        for _ in self.until(end):
            self.steer()
            self.pace()
            yield

    def steer(self, still_to_cross: float = 0.0) -> None:
        """`still_to_cross` is the share of a lane change that is left."""
        driver, vehicle = self.driver, self.driver.vehicle
        ahead = vehicle.station + vehicle.speed * _PREVIEW
        centre, room = self._lane(driver.lane, ahead)
        if driver.lane_left_behind == driver.lane and driver.offset * vehicle.lateral_velocity < 0.0:
            driver.lane_left_behind = vehicle.road.lane_at(vehicle.offset)  # coming back from there is a lane change
        if driver.lane_left_behind != driver.lane:
            centre += still_to_cross * (self._lane(driver.lane_left_behind, ahead)[0] - centre)
            if not still_to_cross and self.past_line < 0.0:
                driver.lane_left_behind = driver.lane
        turn = clamp(vehicle.road.curvature(ahead) * vehicle.speed**2 / _COMFORTABLE_TURN, 1.0)
        std = min(self._habits.weave, room / _ROOM_IN_STDS) * min(driver.time / _SETTING_OUT, 1.0)
        aim = centre + std * (self._weave.at(driver.time) + self._habits.cutting * turn)
        acceleration = 4 * ((aim - self._offset) / _PREVIEW - self._rate) / _PREVIEW  # critically damped
        self._rate += acceleration * STEP
        self._offset += self._rate * STEP
        back = clamp(_RETURN_GAIN * (self._offset - vehicle.offset), _RETURN_RATE)
        driver.steer_at(self._rate + back, acceleration, _FIRMNESS, _HASTE)

    def pace(self) -> None:
        driver, vehicle = self.driver, self.driver.vehicle
        if driver.time - self._paced_at < _PREVIEW:
            return
        self._paced_at = driver.time
        stations = (vehicle.station + vehicle.speed * time for time in range(_BEND_PREVIEW))
        sharpest = max(abs(vehicle.road.curvature(station)) for station in stations)
        driver.wanted_speed = comfortable_speed(self._habits.speed, sharpest)
        driver.speed_change = _SLOWING if vehicle.speed - driver.wanted_speed > _SLOWING else _GENTLE_CHANGE

    @property
    def past_line(self) -> float:
        centre, room = self._lane(self.driver.lane, self.driver.vehicle.station)
        return abs(self.driver.vehicle.offset - centre) - room

    def _lane(self, lane: int, station: float) -> tuple[float, float]:
        """Its centre, and the room on either side of the vehicle."""
        vehicle = self.driver.vehicle
        (left, _), (right, _) = vehicle.road.bound_places(lane, station)
        return (left + right) / 2, (left - right - vehicle.geometry.width) / 2


@dataclass(frozen=True)
class LaneChange:
    start: float
    side: Side
    duration: float
    signal: float = 0.0  # for how long the turn signal is on, from `_PREVIEW` before the move; 0 for none

    def run(self, person: _Person) -> Iterator[None]:
        driver, moves_at = person.driver, self.start + _PREVIEW
        if self.signal:
            driver.turn_signal, driver.turn_signal_until = TurnSignal[self.side.name], self.start + self.signal
        yield from person.drive_until(moves_at)
        driver.lane_left_behind, driver.lane = driver.lane, driver.lane + self.side.sign
        for time in person.until(moves_at + self.duration):
            person.steer((1 + math.cos(math.pi * (time - moves_at) / self.duration)) / 2)
            person.pace()
            yield


@dataclass(frozen=True)
class Braking:
    start: float
    duration: float
    deceleration: float  # m/s^2

    def run(self, person: _Person) -> Iterator[None]:
        person.driver.wanted_speed, person.driver.speed_change = person.driver.vehicle.speed / 2, self.deceleration
        for _ in person.until(self.start + self.duration):
            person.steer()
            yield


@dataclass(frozen=True)
class Nap:
    """The hands sag for a moment, and then leave the wheel or rest on it. They take no notice of the road."""

    start: float
    duration: float  # unless something wakes the driver
    drift: float  # m/s to the left
    reaction: float  # to a warning; infinite for a driver who sleeps through it
    holds_wheel: bool = False

    def run(self, person: _Person) -> Iterator[None]:
        driver, wakes_at = person.driver, self.start + self.duration
        if driver.alerted_at > self.start - _ALERT_FOR:
            return
        driver.is_dozing, held = True, driver.angle or 0.0
        while driver.time < wakes_at:
            share = min((driver.time - self.start) / _SAGGING, 1.0)
            if share < 1.0 or self.holds_wheel:
                acceleration = self.drift * math.pi / (2 * _SAGGING) * math.sin(math.pi * share)
                driver.rest_hands(held + acceleration * driver.vehicle.angle_per_acceleration)
            else:
                driver.let_go()
            if driver.warned_at > self.start:
                wakes_at = min(wakes_at, driver.warned_at + self.reaction)
            if person.past_line > _JOLTED_AT:
                wakes_at = min(wakes_at, driver.time + _JOLTED_AWAKE)
            yield
        driver.is_dozing = False


Act = LaneChange | Braking | Nap


@dataclass(frozen=True)
class Human:
    """A step of a scenario. The acts come at fixed times, but a driver who has just been alerted skips a nap."""

    duration: float
    speed: float  # m/s where no bend calls for less
    weave: float = 0.2  # m, the std about the lane's centre
    cutting: float = 1.0  # stds towards the inside of the sharpest bend that is comfortable
    acts: tuple[Act, ...] = ()
    seed: int = 0

    def run(self, driver: Driver) -> Iterator[None]:
        person = _Person(self, driver)
        for act in self.acts:
            yield from person.drive_until(act.start)
            yield from act.run(person)
        yield from person.drive_until(self.duration)
