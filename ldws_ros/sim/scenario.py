"""Everything about one simulated drive that the stack is not told."""

from dataclasses import dataclass, field

from ldws_ros.camera.model import Lens
from ldws_ros.interfaces import Side
from ldws_ros.settings import Settings
from ldws_ros.sim.driver import Step
from ldws_ros.sim.rendering.look import Look
from ldws_ros.sim.road import Road
from ldws_ros.sim.signals import Sensors
from ldws_ros.sim.steering import ActuatorKind, SteeringErrors
from ldws_ros.sim.steps import Drift, HandsOff, Hold
from ldws_ros.sim.vehicle import Environment

_DEMO_SPEED = 21.0  # m/s
_DEMO_DRIFT = 0.3  # m/s


@dataclass(frozen=True)
class MountError:
    """What the real camera has beyond the mount that the stack is told, in m and rad."""

    height: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0
    roll: float = 0.0


@dataclass(frozen=True)
class Scenario:
    steps: tuple[Step, ...] = (Hold(),)
    repeat: bool = False
    speed: float = 21.0  # m/s at the start
    offset: float = 0.0
    road: Road = field(default_factory=Road)
    load: float = 0.0  # 0 at kerb mass, 1 at maximum mass
    environment: Environment = field(default_factory=Environment)
    look: Look = field(default_factory=Look)
    sensors: Sensors = field(default_factory=Sensors)
    steering: SteeringErrors = field(default_factory=SteeringErrors)
    actuator: ActuatorKind = ActuatorKind.ANGLE
    is_proven: bool = True  # the stack begins with its steering's proof, as after an earlier drive
    override_torque: float = 5.0  # Nm of driver torque, beyond what the bend takes, at which the actuator releases
    true_settings: Settings | None = None  # the real vehicle and mount, if they are not what the stack is told
    mount_error: MountError = MountError()
    lens: Lens | None = None  # by default that of `camera.hfov_deg` and the size in `sim`
    seed: int = 0  # combined with `sim.seed`, so that runs differ from each other


def demo_scenario(settings: Settings) -> Scenario:
    """A drift to the left and then one to the right, both hands off. It repeats about every 25 s."""
    left, right = (Drift(side, _DEMO_DRIFT) for side in (Side.LEFT, Side.RIGHT))
    steps = (Hold(4.0), left, HandsOff(7.0), Hold(5.0), right, HandsOff(7.0), Hold(1.0))
    return Scenario(steps, repeat=True, speed=min(_DEMO_SPEED, settings.vehicle.top_speed))
