"""Closed-loop runs of lane keeping, judged by the simulator's truth. Benchmark and tests share them."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from benchmarks.common import settings_for
from ldws_ros.interfaces import Side
from ldws_ros.settings import Settings
from ldws_ros.sim.driver import Step
from ldws_ros.sim.loop import CameraLessLoop, ClosedLoop, Disturbance, Sample
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.reactions import Yielding
from ldws_ros.sim.road import Road, Segment, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, Sensors
from ldws_ros.sim.simulator import Simulator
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
SETTLING, IN_GUSTS = 6.0, 26.0  # s after which a run in gusts counts, and ends; centring gives up on idle hands later
CURVATURE_RATE = 4e-5  # 1/m^2; the most that the rules' test bends have


@dataclass(frozen=True)
class Case:
    """The stack is told the category, `delay` and `assignments`, and nothing else."""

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
    lane_width: float = LANE_WIDTH
    assignments: tuple[str, ...] = ()  # as for `--set`

    def settings(self, mode: str = "prevention") -> Settings:
        delay = [] if self.delay is None else [f"steering.delay={self.delay}"]
        return with_measured_mount(settings_for(self.category, [*self.assignments, f"lkas.mode={mode}", *delay]))

    def within_top_speed(self) -> "Case":
        return replace(self, speed=min(self.speed, self.settings().vehicle.top_speed))

    def drive(
        self,
        mode: str,
        steps: tuple[Step, ...],
        segments: tuple[Segment, ...],
        offset: float = 0.0,
        disturbance: Disturbance | None = None,
    ) -> "RecordedRun":
        scenario = Scenario(
            steps,
            speed=self.speed,
            offset=offset,
            road=Road(segments, self.lane_width, cross_slope=self.cross_slope),
            load=self.load,
            environment=Environment(gusts=self.gusts),
            sensors=Sensors(ALL_SIGNALS if self.gyro else ALL_SIGNALS - {"yaw_rate"}),
            steering=SteeringErrors(self.gain, extra_delay=self.extra_delay),
            seed=self.seed,
        )
        loop = ClosedLoop if self.camera else CameraLessLoop
        return recorded(loop, self.settings(mode), scenario, disturbance or Yielding(AFTER_DRIFT))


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


@dataclass(frozen=True)
class RecordedRun(Run):
    """With what it takes to drive it again, and two more values for each sample."""

    settings: Settings
    scenario: Scenario
    largest_gains: tuple[float, ...]  # as the steering's proof granted them
    angles: tuple[float, ...]  # of the tyres

    @property
    def first_command(self) -> int:
        """Its sample's index; zero if there is none."""
        return int(np.argmax([sample.outputs.command.active for sample in self.samples]))

    @property
    def past(self) -> float:
        return max(0.0, -self.least_distance())

    @property
    def calm(self) -> "Calm":
        offsets, start = [sample.truth.offset for sample in self.samples], round(SETTLING / STEP)
        return calm_of(np.array(offsets[start:]), np.array(self.angles[start:]), self.settings)


class Calm(NamedTuple):
    """Root mean squares."""

    offset: float  # m
    wheel_rate: float  # deg/s


def calm_of(offsets: Array, angles: Array, settings: Settings) -> Calm:
    rates = np.degrees(np.diff(angles)) * settings.steering.ratio / STEP
    return Calm(*(float(np.sqrt(np.mean(values**2))) for values in (offsets, rates)))


def recorded(
    kind: type[ClosedLoop], settings: Settings, scenario: Scenario, disturbance: Disturbance | None = None
) -> RecordedRun:
    loop = kind(settings, scenario, disturbance)
    rows = [(sample, loop.pipeline.proof.largest_gain, loop.simulator.steering.angle) for sample in loop.run()]
    samples, gains, angles = zip(*rows, strict=True)
    return RecordedRun(list(samples), settings, scenario, gains, angles)


def past_unsteered(simulator: Simulator) -> float:
    """How far past a line the drive goes with lane keeping off, if its driver heeds no warning."""
    least = np.inf
    while not simulator.driver.finished:
        truth = simulator.reference(0)
        least = min(least, truth.left_distance, truth.right_distance)
        simulator.step()
    return -least


def in_gusts(case: Case) -> RecordedRun:
    return case.within_top_speed().drive("centring", (Hold(1.0), HandsOff(IN_GUSTS - 1.0)), ())


def centring(case: Case, acceleration: float = 2.0) -> Run:
    """Hands off along a straight, through a clothoid and 5 s of a left bend, which a cross-slope makes adverse."""
    case = case.within_top_speed()
    segments = bend(case.speed**2 / acceleration, STRAIGHT[1] * case.speed + VIEW, BEND_ENTRY * case.speed)
    return case.drive("centring", (Hold(1.0), HandsOff(STRAIGHT[1] + VIEW / case.speed + BEND_ENTRY + 4.0)), segments)


def drift(case: Case, rate: float, side: Side = Side.RIGHT) -> RecordedRun:
    """A drift from near the other line, with the wheel let go once it has settled."""
    case = case.within_top_speed()
    start = -side.sign * ((case.lane_width - case.settings().vehicle.width) / 2 - 0.2)
    return case.drive(
        "prevention", (Hold(1.5, start), Drift(side, rate), HandsOff(AFTER_DRIFT + 1.0 / rate)), (), start
    )


def into_bend(case: Case, radius: float) -> RecordedRun:
    """The wheel is let go on the straight before the sharpest clothoid that the rules allow."""
    segments = bend(radius, 2.5 * case.speed, 1 / abs(radius) / CURVATURE_RATE)
    return case.drive("prevention", (Hold(2.0), HandsOff(8.0)), segments)
