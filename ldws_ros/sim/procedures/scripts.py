"""Testers who follow a script: they wait for the stack, work switches and make components fail."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from math import nan

from ldws_ros.interfaces import SIDES, Actuator, Side, Sound, SteeringCommand, VehicleState
from ldws_ros.keeping.controller import ControlState
from ldws_ros.sim.driver import Step
from ldws_ros.sim.loop import ClosedLoop, Disturbance
from ldws_ros.sim.steering import STEP
from ldws_ros.sim.steps import Drift, HandsOff, Hold, Override
from ldws_ros.util.arrays import Image
from ldws_ros.util.log import logging_to

_RESPONSE_TIMEOUT = 12.0  # s that a tester waits for the stack to warn or steer
_INTO_INTERVENTION = 0.4  # s from the start of an intervention until its steering has built up
_OVERRIDE_TIME = 1.8  # s
_HANDS_OFF = 2.1  # s without hands after a fault, so that the log shows the steering ending by itself
_FAULT = 3.2  # s that a fault lasts
_AFTER_REPAIR = 1.2  # s
_SWITCHED_OFF = 1.7  # s
_BRIEFLY_OFF = 0.3  # s
_RESTART = 3.2  # s, for the lamp check and the self-test
_BACK_ON = 2.2  # s
_LONG_INTERVENTION = 11.5  # s
_LONGEST_SOUND = 60.0  # s

Script = Iterator[None]


class _BrokenController:
    def command(self, state: ControlState) -> float:
        return nan


class Tester(Disturbance):
    """`script` yields once for each step of the simulator, and the drive ends with it."""

    _loop: ClosedLoop

    def __init__(self) -> None:
        self._script: Script | None = None
        self._image: Image | None = None

    def script(self) -> Script:
        raise NotImplementedError

    def before_step(self, loop: ClosedLoop) -> None:
        self._loop = loop
        self._script = self._script or self.script()
        if next(self._script, self) is self:
            self._drive()

    def frame(self, stamp: float, image: Image) -> tuple[float, Image] | None:
        if self.fault != "picture" or self._image is None:
            self._image = image.copy()
        return None if self.fault == "camera" else (stamp, self._image)

    def vehicle_state(self, state: VehicleState) -> VehicleState | None:
        if self.fault == "actuator":
            return replace(state, actuator=Actuator.FAULT)
        return None if self.fault == "signals" else state

    def command(self, command: SteeringCommand) -> SteeringCommand | None:
        return None if self.fault == "actuator" else command

    def _drive(self, *steps: Step) -> None:
        self._loop.simulator.driver.follow(steps)

    def _wait(self, duration: float, until: Callable[[], bool] = lambda: False) -> Script:
        for _ in range(round(duration / STEP)):
            if until():
                return
            yield

    def _warned(self) -> bool:
        return self._loop.pipeline.outputs.warning.warning in SIDES

    def _steered(self) -> bool:
        return self._loop.pipeline.outputs.lkas.intervening

    def _until_response(self, warning_will_do: bool = False) -> Script:
        """Waits for a warning or an intervention and lets go. Unless `warning_will_do`, then waits for steering."""
        driver = self._loop.simulator.driver
        yield from self._wait(
            _RESPONSE_TIMEOUT, lambda: (self._warned() or self._steered()) and not isinstance(driver.current, Hold)
        )
        self._drive(HandsOff())
        if warning_will_do:
            yield from self._wait(_RESPONSE_TIMEOUT, lambda: driver.angle is None)
        else:
            yield from self._wait(_RESPONSE_TIMEOUT / 4, self._steered)

    def _switch(self, on: bool) -> None:
        self.switched_on = on
        self._loop.pipeline.warning.set_enabled(on)
        self._loop.pipeline.keeping.set_enabled(on)

    def _ignition_cycle(self) -> Script:
        self._loop.simulator.driver.ignition = False
        yield from self._wait(_BRIEFLY_OFF)
        self._loop.simulator.driver.ignition = True
        yield from self._wait(_RESTART)


class Overriding(Tester):
    """Steers back into the lane at the warning, or out of it against an intervention."""

    def __init__(self, departure: Side, at_warning: bool) -> None:
        super().__init__()
        self._at_warning = at_warning
        self._towards = next(side for side in SIDES if (side is departure) != at_warning)

    def script(self) -> Script:
        yield from self._until_response(self._at_warning)
        if not self._at_warning:
            yield from self._wait(_INTO_INTERVENTION)
        self._drive(Override(self._towards, _OVERRIDE_TIME, rate=0.3), Hold())
        yield from self._wait(_OVERRIDE_TIME)


class Failing(Tester):
    """Makes a component fail during an intervention, takes over, repairs it, and switches the system off and on."""

    def __init__(self, component: str) -> None:
        super().__init__()
        self._component = component

    def script(self) -> Script:
        yield from self._until_response()
        yield from self._wait(_INTO_INTERVENTION)
        keeping = self._loop.pipeline.keeping
        self.fault, healthy_controller = self._component, keeping.controller
        if self.fault == "controller":
            keeping.controller = _BrokenController()
        self._drive(HandsOff(_HANDS_OFF), Hold())
        with logging_to(lambda entry: None) if self.fault == "controller" else nullcontext():  # no news to the user
            yield from self._wait(_FAULT)
        self.fault, keeping.controller = "none", healthy_controller
        yield from self._wait(_AFTER_REPAIR)
        self._switch(False)
        yield from self._wait(_BRIEFLY_OFF)
        self._switch(True)
        yield from self._wait(_BACK_ON)


class CheckingLamps(Tester):
    def script(self) -> Script:
        yield from self._ignition_cycle()


class CuttingLink(Tester):
    """The camera's link stays cut through an ignition cycle."""

    def script(self) -> Script:
        yield from self._wait(_RESTART)
        self.fault = "camera"
        yield from self._wait(_FAULT)
        yield from self._ignition_cycle()


class SwitchingOff(Tester):
    def script(self) -> Script:
        yield from self._wait(_RESTART)
        self._switch(False)
        yield from self._wait(_SWITCHED_OFF)
        yield from self._ignition_cycle()


class LeavingItToSteer(Tester):
    def script(self) -> Script:
        yield from self._until_response()
        yield from self._wait(_LONG_INTERVENTION, lambda: not self._steered())


class DriftingAgain(Tester):
    """Gently sets up the next drift after each intervention. After the last, waits for the sound to end."""

    def __init__(self, *drifts: Drift) -> None:
        super().__init__()
        self._drifts = drifts

    def script(self) -> Script:
        for drift in (*self._drifts, None):
            yield from self._until_response()
            if not self._steered():
                return
            yield from self._wait(2 * _RESPONSE_TIMEOUT, lambda: not self._steered())
            # Steering back to the centre would be firm enough to end the sound.
            self._drive(*((drift, HandsOff()) if drift else (Hold(offset=self._loop.simulator.driver.offset),)))
            yield
        yield from self._wait(_LONGEST_SOUND, lambda: self._loop.pipeline.outputs.hmi.sound is Sound.SILENT)
