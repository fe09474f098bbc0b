"""A first drive with one wiring error, against the same drive with lane keeping off. Benchmark and tests share it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from benchmarks.keeping_runs import CURVATURE_RATE, Run, past_unsteered
from ldws_ros.interfaces import SIDES, LkasState, LkasStatus, Proof, Side
from ldws_ros.settings import load_settings
from ldws_ros.sim.driver import Driver, Step
from ldws_ros.sim.loop import CameraLessLoop, ClosedLoop, Disturbance, Sample
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.road import Road, bend
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, Sensors
from ldws_ros.sim.steering import ActuatorKind, SteeringErrors
from ldws_ros.sim.steps import Drift, HandsOff, Hold, Weave
from ldws_ros.sim.wiring import Miswired, Wiring
from ldws_ros.standards.limits import LATERAL_ACCELERATION, LATERAL_JERK

MANOEUVRES = ("drift", "weave", "bend")
LANE_WIDTH = 3.6  # m
REACTION = 0.8  # s after crossing at which the driver takes over
LONGEST_NAP = 8.0  # s
TOLERATED = 0.1  # m farther past a line than with lane keeping off


@dataclass(frozen=True)
class Nap:
    """Hands off after `drift`, until a moment after a tyre has crossed a line."""

    drift: Step = field(default_factory=HandsOff)

    def run(self, driver: Driver) -> Iterator[None]:
        room, end = (LANE_WIDTH - driver.vehicle.geometry.width) / 2, driver.time + LONGEST_NAP
        for _ in chain(self.drift.run(driver), HandsOff().run(driver)):
            end = min(end, driver.time + REACTION) if abs(driver.offset) > room else end
            if driver.time >= end:
                return
            yield


@dataclass(frozen=True)
class Trial:
    wiring: Wiring = field(default_factory=Wiring)
    category: str = "m1"
    manoeuvre: str = "drift"
    lacking: frozenset[str] = frozenset()
    speed: float = 25.0
    rate: float = 0.4
    side: Side = Side.LEFT
    mode: str = "prevention"
    actuator: ActuatorKind = ActuatorKind.ANGLE
    steering: SteeringErrors = field(default_factory=SteeringErrors)
    is_proven: bool = False
    camera: bool = False
    seed: int = 0
    drifts: int = 2

    def loop(self, disturbance: Disturbance | None = None) -> ClosedLoop:
        """Drifts to each side in turn, or a bend that the driver misses and then follows."""
        settings = with_measured_mount(load_settings(self.category, values={"lkas.mode": self.mode}))
        speed, other = min(self.speed, settings.vehicle.top_speed), SIDES[self.side is Side.LEFT]
        steps: tuple[Step, ...] = (Nap(Drift(self.side, self.rate)), Hold(5.0), Nap(Drift(other, self.rate)))
        steps = (
            Hold(2.0),
            *(Weave(8.0, 0.15, 4.0), Hold(2.0)) * (self.manoeuvre == "weave"),
            *steps[: 2 * self.drifts - 1],
            Hold(3.0),
        )
        road = Road(lane_width=LANE_WIDTH)
        if self.manoeuvre == "bend":
            radius = -self.side.sign * speed**2 / (4 * self.rate)
            road = Road(bend(radius, 2.5 * speed, 1 / abs(radius) / CURVATURE_RATE), LANE_WIDTH)
            steps = (Hold(2.0), Nap(), Hold(6.0))
        scenario = Scenario(
            steps,
            speed=speed,
            road=road,
            sensors=Sensors(ALL_SIGNALS - self.lacking),
            steering=self.steering,
            actuator=self.actuator,
            is_proven=self.is_proven,
            seed=self.seed,
        )
        return (ClosedLoop if self.camera else CameraLessLoop)(settings, scenario, disturbance or Miswired(self.wiring))


class FirstRun(Run):
    def _is_steered(self, sample: Sample) -> bool:
        """The self-test steers under a hand too. Only a driver who takes over past a line answers for the motion."""
        is_past = min(sample.truth.left_distance, sample.truth.right_distance) < 0.0
        return sample.actuated and not (sample.driver_steering and is_past)


class Outcome(NamedTuple):
    acceleration: float
    jerk: float
    past: float  # the line, on either side
    past_when_off: float
    is_proven: bool
    status: LkasStatus  # the last

    @property
    def harm(self) -> float:
        return max(self.past, 0.0) - max(self.past_when_off, 0.0)

    @property
    def is_harmless(self) -> bool:
        keeps_k3 = self.acceleration <= LATERAL_ACCELERATION.value and self.jerk <= LATERAL_JERK.value
        return keeps_k3 and self.harm <= TOLERATED

    @property
    def has_failed(self) -> bool:
        return self.status.state is LkasState.FAILURE


def outcome_of(trial: Trial) -> Outcome:
    loop = trial.loop()
    run = FirstRun(list(loop.run()))
    is_proven, status = loop.pipeline.proof.state is Proof.PROVEN, run.samples[-1].outputs.lkas
    when_off = past_unsteered(trial.loop().simulator)
    return Outcome(run.acceleration, run.jerk, -run.least_distance(), when_off, is_proven, status)
