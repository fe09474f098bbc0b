"""Draws a drive from the seed and its number: the vehicle, the weather, the driver and now and then a fault."""

import math
import shlex
from dataclasses import dataclass, replace
from random import Random

from ldws_ros.endurance.roads import Setting, draw_setting, lay_out
from ldws_ros.interfaces import SIDES
from ldws_ros.settings import Settings, with_values
from ldws_ros.sim import faults
from ldws_ros.sim.catalogue import CONDITIONS
from ldws_ros.sim.faults import Fault
from ldws_ros.sim.human import Act, Braking, Human, LaneChange, Nap, comfortable_speed
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.procedures.track import lens_of
from ldws_ros.sim.scenario import MountError, Scenario
from ldws_ros.sim.signals import ALL_SIGNALS, Sensors
from ldws_ros.sim.steering import ActuatorKind, SteeringErrors
from ldws_ros.sim.vehicle import Environment
from ldws_ros.sim.wiring import Wiring, draw_wiring

DURATION = 60.0  # s
NO_FAULT = "none"

_SPEEDS = (17.0, 36.0)  # m/s
_FAULTY_SHARE = 0.15
_MISWIRED_SHARE = 0.1  # of the other drives
_FIRST_ACT, _BETWEEN_ACTS, _LAST_ACT = (4.0, 16.0), (14.0, 24.0), DURATION - 10.0  # s
_LACKING = ({"yaw_rate"}, {"lateral_acceleration", "longitudinal_acceleration"}, {"driver_torque"}, {"steering_angle"})


@dataclass(frozen=True)
class Campaign:
    """All that a drive depends on, besides its number."""

    settings: Settings
    fast: bool = False

    @property
    def options(self) -> str:
        """As they are typed."""
        words = ["--category", self.settings.category] + ["--fast"] * self.fast
        for assignment in self.settings.assignments():
            words += ["--set", assignment]
        return shlex.join(words)

    def command_for(self, number: int) -> str:
        return f"ldws endurance --drive {number} --out drive_{number} {self.options}"


@dataclass(frozen=True)
class Drive:
    settings: Settings  # what the stack is told
    scenario: Scenario
    setting: Setting
    fast: bool
    fault: Fault | None
    camera_latency: float  # s
    wiring: Wiring | None = None

    @property
    def fault_name(self) -> str:
        wrong = self.fault or self.wiring
        return wrong.name if wrong else NO_FAULT


def draw_drive(campaign: Campaign, number: int) -> Drive:
    rng = Random(f"endurance {campaign.settings.sim.seed} {number}")
    setting = draw_setting(campaign.settings, rng)
    # The simulator would apply the names a second time.
    told = with_values(with_measured_mount(campaign.settings), {"sim.marking": "", "sim.road": "", "sim.condition": ""})
    speed = rng.uniform(*(min(limit, told.vehicle.top_speed) for limit in _SPEEDS))
    scenario = replace(_vehicle(told, rng), speed=speed, environment=_weather(rng), seed=number)
    scenario = lay_out(scenario, setting, told.vehicle.width, DURATION, rng)
    # Vehicles that hide the lines drive close by.
    lanes = range(1) if setting.condition == "hidden_lines" else scenario.road.lanes
    human = Human(DURATION, speed, rng.uniform(0.16, 0.26), rng.uniform(0.0, 1.5), _acts(lanes, rng), number)
    sharpest = max(abs(segment.end_curvature) for segment in scenario.road.segments)
    start = comfortable_speed(speed, sharpest)
    steps = CONDITIONS[setting.condition](Scenario((human,), speed=start)).steps
    latency = rng.uniform(0.03, 0.12)
    fault = _fault(campaign.fast, rng) if rng.random() < _FAULTY_SHARE else None
    wiring = draw_wiring(told.steering.ratio, rng) if not fault and rng.random() < _MISWIRED_SHARE else None
    scenario = replace(scenario, steps=steps, speed=start, is_proven=not wiring)
    return Drive(told, scenario, setting, campaign.fast, fault, latency, wiring)


def _vehicle(told: Settings, rng: Random) -> Scenario:
    vehicle, grip = told.vehicle, rng.uniform(0.8, 1.2)
    true = replace(
        vehicle,
        width=vehicle.width + rng.uniform(-0.02, 0.02),
        front_cornering_stiffness=vehicle.front_cornering_stiffness * grip,
        rear_cornering_stiffness=vehicle.rear_cornering_stiffness * grip * rng.uniform(0.95, 1.1),
    )
    offset, friction = math.radians(rng.gauss(0.0, 1.5)) / told.steering.ratio, math.radians(rng.uniform(0.1, 0.6))
    lacking = rng.choice(_LACKING) if rng.random() < 0.25 else set()
    pitch, yaw, roll = (math.radians(rng.gauss(0.0, std)) for std in (0.4, 0.4, 0.7))
    return Scenario(
        load=rng.random(),
        true_settings=replace(told, vehicle=true),
        steering=SteeringErrors(1.25 ** rng.uniform(-1.0, 1.0), offset, rng.uniform(-0.05, 0.1), friction),
        actuator=ActuatorKind.ANGLE if rng.random() < 0.75 else ActuatorKind.AUTHORITY,
        sensors=Sensors(ALL_SIGNALS - lacking, rng.uniform(0.01, 0.06), rng.uniform(0.5, 2.0), rng.gauss(0.0, 0.004)),
        mount_error=MountError(told.camera.height * rng.gauss(0.0, 0.01), pitch, yaw, roll),
        lens=lens_of(told),
    )


def _weather(rng: Random) -> Environment:
    gusts = rng.uniform(1.0, 3.5) if rng.random() < 0.35 else rng.random()
    bumps = math.radians(rng.uniform(0.02, 0.12))
    return Environment(rng.uniform(0.5, 1.0), rng.gauss(0.0, 1.5 * gusts), gusts, bumps, rng.uniform(0.7, 1.5))


def _acts(lanes: range, rng: Random) -> tuple[Act, ...]:
    acts: list[Act] = []
    start, lane = rng.uniform(*_FIRST_ACT), 0
    while start < _LAST_ACT:
        choice, sides = rng.random(), [side for side in SIDES if lane + side.sign in lanes]
        if choice < 0.35 and sides:
            side, signal = rng.choice(sides), rng.choice((0.0, 1.0, 5.0))  # none, a tap, or until the line is crossed
            acts.append(LaneChange(start, side, rng.uniform(3.5, 7.0), signal))
            lane += side.sign
        elif 0.35 <= choice < 0.5:
            acts.append(Braking(start, rng.uniform(0.7, 2.0), rng.uniform(1.0, 4.0)))
        elif choice > 0.6:
            drift = math.copysign(rng.uniform(0.05, 0.6), rng.uniform(-1, 1))
            reaction = rng.uniform(0.7, 2.0) if rng.random() < 0.7 else math.inf
            acts.append(Nap(start, rng.uniform(4.0, 10.0), drift, reaction, rng.random() < 0.5))
        start += rng.uniform(*_BETWEEN_ACTS)
    return tuple(acts)


def _fault(fast: bool, rng: Random) -> Fault:
    of_camera = (*faults.WRONG_FRAMES, faults.MISSING, faults.BLACK, *(() if fast else (faults.FROZEN, faults.KNOCKED)))
    kinds: dict[str, tuple[str, ...]] = dict.fromkeys(faults.SIGNALS, (*faults.WRONG_VALUES, faults.MISSING))
    kinds |= {faults.CAMERA: of_camera, faults.COMMAND: (faults.MISSING,)}
    # Steering leans hardest on the gyro and the camera.
    part = rng.choice([*kinds, "yaw_rate", faults.CAMERA])
    start = 0.0 if rng.random() < 0.25 else rng.uniform(0.0, _LAST_ACT)
    return Fault(
        part, rng.choice(kinds[part]), start, start + rng.uniform(0.3, 10.0) if rng.random() < 0.5 else math.inf
    )
