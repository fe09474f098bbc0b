"""Runs the whole stack in a closed loop with the simulator."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ldws_ros.actuation.proof import EXACT
from ldws_ros.interfaces import LaneLines, LateralState, SteeringCommand, VehicleState
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.pipeline import Outputs, Pipeline
from ldws_ros.settings import Settings
from ldws_ros.sim.lane_model import ModelledLaneSensor
from ldws_ros.sim.link import Link, Message, messages_of
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, STEP, Simulator
from ldws_ros.util.arrays import Image

CAMERA_LATENCY = 0.05  # s from exposure to the stack's answer
_ACTUATED = 0.01  # authority above which the actuator counts as steering; it decays without ever reaching zero


@dataclass(frozen=True, slots=True)
class Sample:
    """One step of the simulation. All fields but `outputs` are ground truth."""

    time: float
    truth: LateralState  # relative to the loop's `reference_lane`
    speed: float
    lateral_acceleration: float  # of the vehicle's path
    longitudinal_acceleration: float
    driver_steering: bool
    driver_torque: float
    outputs: Outputs
    actuated: bool  # the actuator contributes to the tyre angle


class Disturbance:
    """Hooks between the simulator and the stack. Override a method to change the data; return None to drop it."""

    # For the run's log: the component that is being made to fail, and the position of the driver's on/off switch.
    fault = "none"
    switched_on = True

    def before_step(self, loop: "ClosedLoop") -> None:
        """Override it to operate a switch of `loop.pipeline`, or to give `loop.simulator.driver` new steps."""

    def frame(self, stamp: float, image: Image) -> tuple[float, Image] | None:
        return stamp, image

    def vehicle_state(self, state: VehicleState) -> VehicleState | None:
        return state

    def message(self, message: Message) -> Message | None:
        """The part of a vehicle state that one topic carries to the bridge."""
        return message

    def lanes(self, lanes: LaneLines) -> LaneLines | None:
        """What a modelled lane sensor gives in place of a frame."""
        return lanes

    def command(self, command: SteeringCommand) -> SteeringCommand | None:
        """A command on its way from the bridge to the actuator."""
        return command


class ClosedLoop:
    """The stack sees rendered images and the vehicle's signals, and steers the vehicle through the bridge."""

    reference_lane: int | None = 0  # the starting lane, or None for the one under the front axle

    def __init__(
        self,
        settings: Settings,
        scenario: Scenario,
        disturbance: Disturbance | None = None,
        camera_latency: float = CAMERA_LATENCY,
    ) -> None:
        self.simulator = Simulator(settings, scenario)
        self.link = Link(settings, scenario.actuator)
        evidence = EXACT if scenario.is_proven else None
        self.pipeline = Pipeline(settings, self.simulator.lens, bridge_check=self.link.bridge.check, evidence=evidence)
        self._disturbance = disturbance or Disturbance()
        self._latency = camera_latency
        self._in_flight: deque[tuple[float, tuple[float, Image] | LaneLines]] = deque()

    def run(self, duration: float = math.inf) -> Iterator[Sample]:
        """A sample every `STEP`, for `duration` more seconds or until the driver's last step is over."""
        end = self.simulator.time + duration - STEP / 2
        while self.simulator.time < end and not self.simulator.driver.finished:
            yield self.step()

    def step(self) -> Sample:
        simulator, vehicle = self.simulator, self.simulator.vehicle
        self._disturbance.before_step(self)
        self._feed(simulator.time)
        sample = Sample(
            simulator.time,
            simulator.reference(self.reference_lane),
            vehicle.speed,
            vehicle.lateral_acceleration,
            vehicle.longitudinal_acceleration,
            simulator.driver.angle is not None,
            simulator.driver_torque,
            self.pipeline.outputs,
            simulator.steering.authority > _ACTUATED,
        )
        self.link.on_lkas_status(sample.outputs.lkas, simulator.time)
        self.link.on_proof(self.pipeline.proof, simulator.time)
        sent = self.link.actuate(sample.outputs.command, simulator.time)
        simulator.step(sent and self._disturbance.command(sent))
        return sample

    def _feed(self, now: float) -> None:
        simulator = self.simulator
        if simulator.is_due(SIGNAL_PERIOD):
            for state in filter(None, self._bridged_states(now)):
                self.pipeline.on_vehicle_state(state, now)
        if simulator.is_due(FRAME_PERIOD) and (seen := self._sense()):
            self._in_flight.append((now + self._latency - STEP / 2, seen))
        if self._in_flight and self._in_flight[0][0] <= now:
            _, seen = self._in_flight.popleft()
            if isinstance(seen, LaneLines):
                self.pipeline.on_lanes(seen, now)
            else:
                self.pipeline.on_image(*seen, now)
        self.pipeline.tick(now)

    def _bridged_states(self, now: float) -> Iterator[VehicleState | None]:
        if reported := self._disturbance.vehicle_state(self.simulator.vehicle_state()):
            for message in filter(None, map(self._disturbance.message, messages_of(reported))):
                yield self.link.receive(message, now)
        yield self.link.bridge.tick(now)

    def _sense(self) -> tuple[float, Image] | LaneLines | None:
        return self._disturbance.frame(self.simulator.time, self.simulator.render())


class _NoCamera(LanePerception):
    def tick(self, now: float) -> None:
        """Reports no camera timeout, as this loop has no frames."""


class CameraLessLoop(ClosedLoop):
    """For controller sweeps, never for verdicts: a modelled lane sensor takes the place of camera and perception."""

    def __init__(
        self,
        settings: Settings,
        scenario: Scenario,
        disturbance: Disturbance | None = None,
        camera_latency: float = CAMERA_LATENCY,
        sensor: ModelledLaneSensor | None = None,
    ) -> None:
        super().__init__(settings, scenario, disturbance, camera_latency)
        self.pipeline.perception = _NoCamera(settings, self.simulator.lens)
        self._sensor = sensor or ModelledLaneSensor()
        self._rng = np.random.default_rng(self.simulator.seed)

    def _sense(self) -> LaneLines | None:
        return self._disturbance.lanes(self._sensor.measure(self.simulator, self._rng))
