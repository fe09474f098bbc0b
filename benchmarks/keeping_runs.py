"""Closed-loop runs of lane keeping, judged by the simulator's truth. Benchmark and tests share them."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ldws_ros.interfaces import Side
from ldws_ros.settings import Settings, load_settings
from ldws_ros.sim.driver import Step
from ldws_ros.sim.loop import CameraLessLoop, ClosedLoop, Disturbance, Sample
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.reactions import Yielding
from ldws_ros.sim.road import Road, Segment, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, Sensors
from ldws_ros.sim.steering import STEP, SteeringErrors
from ldws_ros.sim.steps import Drift, HandsOff, Hold
from ldws_ros.sim.vehicle import Environment
from ldws_ros.standards.limits import JERK_WINDOW
from ldws_ros.util.arrays import Array

SLOWEST, FASTEST = 16.7, 36.0  # m/s
LANE_WIDTH = 3.75  # m; the widest that all the rules test on, so that a lorry has room to build up a drift
BEND_ENTRY = 4.0  # s of clothoid into a bend in `centring`
STRAIGHT = (2.0, 7.0)  # s; the part of a centring run after it has taken hold and before the bend is in view
VIEW = 50.0  # m
AFTER_DRIFT = 12.0  # s
CURVATURE_RATE = 4e-5  # 1/m^2; the most that the rules' test bends have


@dataclass(frozen=True)
class Case:
    """The stack is told the category and `delay`, and nothing else."""

    category: str
    speed: float = 21.0  # or the category's top speed, if that is lower
    load: float = 0.0
    delay: float | None = None
    gain: float = 1.0
    extra_delay: float = 0.0
    cross_slope: float = 0.0
    gusts: float = 0.0
    gyro: bool = True
    camera: bool = False
    seed: int = 0

    def settings(self, mode: str = "prevention") -> Settings:
        delay = {} if self.delay is None else {"steering.delay": self.delay}
        return with_measured_mount(load_settings(self.category, values={"lkas.mode": mode, **delay}))

    def within_top_speed(self) -> "Case":
        return replace(self, speed=min(self.speed, self.settings().vehicle.top_speed))

    def drive(
        self,
        mode: str,
        steps: tuple[Step, ...],
        segments: tuple[Segment, ...],
        offset: float = 0.0,
        disturbance: Disturbance | None = None,
    ) -> "Run":
        scenario = Scenario(
            steps,
            speed=self.speed,
            offset=offset,
            road=Road(segments, LANE_WIDTH, cross_slope=self.cross_slope),
            load=self.load,
            environment=Environment(gusts=self.gusts),
            sensors=Sensors(ALL_SIGNALS if self.gyro else ALL_SIGNALS - {"yaw_rate"}),
            steering=SteeringErrors(self.gain, extra_delay=self.extra_delay),
            seed=self.seed,
        )
        loop = ClosedLoop if self.camera else CameraLessLoop
        return Run(list(loop(self.settings(mode), scenario, disturbance or Yielding(AFTER_DRIFT)).run()))


@dataclass(frozen=True)
class Run:
    samples: list[Sample]

    def _is_steered(self, sample: Sample) -> bool:
        return sample.actuated and not sample.driver_steering

    def _while_steering(self, values: Array) -> float:
        steered = list(map(self._is_steered, self.samples))
        return float(np.abs(values[steered[-len(values) :]]).max(initial=0.0))

    @property
    def acceleration(self) -> float:
        return self._while_steering(np.array([sample.lateral_acceleration for sample in self.samples]))

    @property
    def jerk(self) -> float:
        values, window = np.array([sample.lateral_acceleration for sample in self.samples]), round(JERK_WINDOW / STEP)
        return self._while_steering((values[window:] - values[:-window]) / JERK_WINDOW)

    @property
    def actions(self) -> int:
        return sum(b.outputs.command.active > a.outputs.command.active for a, b in pairwise(self.samples))

    def offset(self, start: float, end: float = np.inf) -> float:
        return max(abs(sample.truth.offset) for sample in self.samples if start <= sample.time < end)

    def least_distance(self, any_tyre: bool = False) -> float:
        """To the centre of the paint on either side; negative past it."""
        truths = [sample.truth for sample in self.samples]
        front = min(min(truth.left_distance, truth.right_distance) for truth in truths)
        rear = min(min(truth.left_rear_distance, truth.right_rear_distance) for truth in truths)
        return min(front, rear) if any_tyre else front

    def rebound(self, side: Side) -> tuple[float, bool]:
        """The fastest return from 2 s after the deepest point on, and whether the other side warns within 5 s."""
        began = next(sample.time for sample in self.samples if sample.outputs.command.active)
        first = [sample for sample in self.samples if sample.time < began + 5.0]
        deepest = min(first, key=lambda sample: sample.truth.distance(side)).time
        later = [sample for sample in self.samples if sample.time >= deepest]
        rates = [-side.sign * sample.truth.lateral_velocity for sample in later if sample.time >= deepest + 2.0]
        warned = any(s.outputs.warning.warning.sign == -side.sign for s in later if s.time <= deepest + 5.0)
        return max(rates, default=np.inf), warned


def centring(case: Case, acceleration: float = 2.0) -> Run:
    """Hands off along a straight, through a clothoid and 5 s of a left bend, which a cross-slope makes adverse."""
    case = case.within_top_speed()
    segments = bend(case.speed**2 / acceleration, STRAIGHT[1] * case.speed + VIEW, BEND_ENTRY * case.speed)
    return case.drive("centring", (Hold(1.0), HandsOff(STRAIGHT[1] + VIEW / case.speed + BEND_ENTRY + 4.0)), segments)


def drift(case: Case, rate: float, side: Side = Side.RIGHT) -> Run:
    """A drift from near the other line, with the wheel let go once it has settled."""
    case = case.within_top_speed()
    start = -side.sign * ((LANE_WIDTH - case.settings().vehicle.width) / 2 - 0.2)
    return case.drive(
        "prevention", (Hold(1.5, start), Drift(side, rate), HandsOff(AFTER_DRIFT + 1.0 / rate)), (), start
    )


def into_bend(case: Case, radius: float) -> Run:
    """The wheel is let go on the straight before the sharpest clothoid that the rules allow."""
    segments = bend(radius, 2.5 * case.speed, 1 / abs(radius) / CURVATURE_RATE)
    return case.drive("prevention", (Hold(2.0), HandsOff(8.0)), segments)
