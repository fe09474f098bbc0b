"""Test drivers who react to what the stack does."""

from math import inf

from ldws_ros.interfaces import SIDES
from ldws_ros.sim.loop import ClosedLoop, Disturbance
from ldws_ros.sim.steps import Drift, HandsOff

_LOST = 1.5  # m by which the front tyre is past the centre of the paint when the run is given up


class Yielding(Disturbance):
    """If lane keeping steers while the drift is still being set up, the driver lets go for `duration` seconds."""

    def __init__(self, duration: float) -> None:
        self._duration = duration

    def before_step(self, loop: ClosedLoop) -> None:
        driver = loop.simulator.driver
        if isinstance(driver.current, Drift) and loop.pipeline.outputs.command.active:
            driver.follow((HandsOff(self._duration),))


class UntilWarned(Disturbance):
    """Ends the drive `tail` seconds after the first warning."""

    def __init__(self, tail: float) -> None:
        self._tail = tail
        self._end = inf

    def before_step(self, loop: ClosedLoop) -> None:
        if loop.pipeline.outputs.warning.warning in SIDES:
            self._end = min(self._end, loop.simulator.time + self._tail)
        if loop.simulator.time >= self._end:
            loop.simulator.driver.follow(())


class UntilCorrected(Yielding):
    """Ends the drive `tail` seconds after lane keeping last intervened, but not before `station`.

    The driver lets go at the warning at the latest, so the wheel is free when lane keeping acts. The drive also ends
    when the vehicle is so far out of its lane that it fails every standard.
    """

    def __init__(self, duration: float, tail: float, station: float = 0.0) -> None:
        super().__init__(duration)
        self._tail, self._station = tail, station
        self._end = inf

    def before_step(self, loop: ClosedLoop) -> None:
        super().before_step(loop)
        simulator, vehicle = loop.simulator, loop.simulator.vehicle
        step = simulator.driver.current
        if isinstance(step, Drift) and loop.pipeline.outputs.warning.warning is step.side:
            simulator.driver.follow((HandsOff(self._duration),))
        if loop.pipeline.outputs.lkas.intervening:
            self._end = simulator.time + self._tail
        lost = abs(vehicle.offset) > (vehicle.road.lane_width - vehicle.geometry.width) / 2 + _LOST
        if lost or (simulator.time >= self._end and vehicle.station >= self._station):
            simulator.driver.follow(())
