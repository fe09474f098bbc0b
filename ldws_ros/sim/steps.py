"""What the test driver can do. Offsets are left of the centre of the driver's lane; durations are in seconds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ldws_ros.interfaces import Side, TurnSignal
from ldws_ros.sim.driver import FIRMNESS, Driver, Step
from ldws_ros.sim.steering import STEP

_SETTLED_RATE = 0.02  # m/s
_SETTLED_ACCELERATION = 0.1  # m/s^2
_LONGEST_SET_UP = 6.0  # s; a limit is needed, as lane keeping may prevent the drift for ever
_TORQUE_RISE = 0.2  # s
_BRAKING_PERIOD, _BRAKING_TIME = 6.0, 1.2  # s
_HARD_BRAKING, _PULLING_AWAY = 6.0, 2.0  # m/s^2


def _times(driver: Driver, duration: float, until_station: float = math.inf) -> Iterator[float]:
    start = driver.time
    while driver.time - start < duration - STEP / 2 and driver.vehicle.station < until_station:
        yield driver.time - start


@dataclass(frozen=True)
class Hold:
    """Goes to an offset and stays there, on a straight or in a bend, for a time or up to a station."""

    duration: float = math.inf
    offset: float = 0.0
    until_station: float = math.inf

    def run(self, driver: Driver) -> Iterator[None]:
        for _ in _times(driver, self.duration, self.until_station):
            driver.steer_to(self.offset)
            yield


@dataclass(frozen=True)
class HandsOff:
    duration: float = math.inf
    until_station: float = math.inf

    def run(self, driver: Driver) -> Iterator[None]:
        driver.let_go()
        for _ in _times(driver, self.duration, self.until_station):
            yield


@dataclass(frozen=True)
class Weave:
    duration: float
    amplitude: float = 0.3
    period: float = 8.0

    def run(self, driver: Driver) -> Iterator[None]:
        omega = math.tau / self.period
        for time in _times(driver, self.duration):
            offset = self.amplitude * math.sin(omega * time)
            driver.steer_along(offset, self.amplitude * omega * math.cos(omega * time), -offset * omega**2)
            yield


@dataclass(frozen=True)
class Drift:
    """Steers into a steady drift, in a bend too. Follow it with `HandsOff` to let go of the wheel.

    It ends once the rate has settled, or, given `until_distance`, when the front tyre is that far inside the centre
    of the paint (negative: past it).
    """

    side: Side
    rate: float
    until_distance: float | None = None
    firmness: float = FIRMNESS  # m/s^2: the limit of the lateral acceleration that builds up the rate
    haste: float = 1.0  # a factor on how fast the driver steers, as a wide vehicle has little room to set up a drift

    def run(self, driver: Driver) -> Iterator[None]:
        way = 0.0 if self.until_distance is None else max(self._distance(driver) - self.until_distance, 0.0)
        for _ in _times(driver, _LONGEST_SET_UP + way / self.rate):
            if self._done(driver):
                return
            driver.steer_at(self.side.sign * self.rate, firmness=self.firmness, haste=self.haste)
            yield

    def _distance(self, driver: Driver) -> float:
        return (driver.vehicle.road.lane_width - driver.vehicle.geometry.width) / 2 - self.side.sign * driver.offset

    def _done(self, driver: Driver) -> bool:
        if self.until_distance is not None:
            return self._distance(driver) <= self.until_distance
        vehicle, wanted = driver.vehicle, self.side.sign * self.rate
        error = max(abs(vehicle.lateral_velocity - wanted), abs(vehicle.settled_rate - wanted))
        return error < _SETTLED_RATE and abs(vehicle.relative_acceleration) < _SETTLED_ACCELERATION


@dataclass(frozen=True)
class ChangeLane:
    side: Side
    duration: float = 5.0

    def run(self, driver: Driver) -> Iterator[None]:
        driver.lane += self.side.sign
        start, omega = driver.offset, math.tau / self.duration
        rate = -start / self.duration
        for time in _times(driver, self.duration):
            sine, cosine = math.sin(omega * time), math.cos(omega * time)
            driver.steer_along(start + rate * (time - sine / omega), rate * (1 - cosine), rate * omega * sine)
            yield


@dataclass(frozen=True)
class Override:
    """Steers towards a side at `rate`, with a firm `torque` (Nm) on top of what steering takes."""

    side: Side
    duration: float = 1.5
    torque: float = 6.0
    rate: float = 0.5

    def run(self, driver: Driver) -> Iterator[None]:
        for time in _times(driver, self.duration):
            driver.steer_at(self.side.sign * self.rate)
            driver.extra_torque = self.side.sign * self.torque * min(time / _TORQUE_RISE, 1.0)
            yield


@dataclass(frozen=True)
class Signal:
    """Sets the turn signal, which stays on for `duration` while the next steps run."""

    signal: TurnSignal
    duration: float = math.inf

    def run(self, driver: Driver) -> Iterator[None]:
        driver.turn_signal, driver.turn_signal_until = self.signal, driver.time + self.duration
        yield


@dataclass(frozen=True)
class ChangeSpeed:
    """Brakes or speeds up at `rate` (m/s^2) while the next steps run."""

    speed: float
    rate: float = 2.0

    def run(self, driver: Driver) -> Iterator[None]:
        driver.wanted_speed, driver.speed_change = self.speed, abs(self.rate)
        yield


@dataclass(frozen=True)
class WithBraking:
    """Another step, during which the driver brakes hard every few seconds and then gets back to `speed`."""

    step: Step
    speed: float

    def run(self, driver: Driver) -> Iterator[None]:
        for _ in self.step.run(driver):
            braking = driver.time % _BRAKING_PERIOD > _BRAKING_PERIOD - _BRAKING_TIME
            driver.wanted_speed = self.speed / 2 if braking else self.speed
            driver.speed_change = _HARD_BRAKING if braking else _PULLING_AWAY
            yield


@dataclass(frozen=True)
class Ignition:
    """Changes the ignition signal and nothing else."""

    on: bool

    def run(self, driver: Driver) -> Iterator[None]:
        driver.ignition = self.on
        yield
