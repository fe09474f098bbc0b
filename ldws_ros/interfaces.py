"""The values that pass between stages.

Each class mirrors the message of the same name field for field, and `msg/` describes every field. `stamp` is the
header's stamp in seconds, and a field that ends in `_stamp` is a `builtin_interfaces/Time` (NaN travels as zero).
"""

from dataclasses import dataclass
from enum import IntEnum
from math import isfinite, nan

from ldws_ros.reasons import Reason


class Side(IntEnum):
    UNKNOWN = 0
    NONE = 1
    LEFT = 2
    RIGHT = 3

    @property
    def sign(self) -> int:
        """The direction along y: 1 for left, -1 for right, otherwise 0."""
        return (self is Side.LEFT) - (self is Side.RIGHT)


SIDES = (Side.LEFT, Side.RIGHT)


class Flag(IntEnum):
    """A yes or no that a vehicle may not report at all."""

    UNKNOWN = 0
    OFF = 1
    ON = 2


class TurnSignal(IntEnum):
    UNKNOWN = 0
    OFF = 1
    LEFT = 2
    RIGHT = 3
    HAZARD = 4


class Actuator(IntEnum):
    UNKNOWN = 0  # no actuator is mapped, so commands steer nothing
    OK = 1
    NOT_READY = 2
    NO_OVERRIDE_SIGNAL = 3
    FAULT = 4
    NOT_FOLLOWING = 5


@dataclass(frozen=True, slots=True)
class VehicleState:
    stamp: float
    valid: bool = True
    reason: Reason = Reason.NONE
    detail: str = ""
    speed: float = nan
    yaw_rate: float = nan
    steering_angle: float = nan  # the front tyres' angle
    lateral_acceleration: float = nan
    longitudinal_acceleration: float = nan
    driver_torque: float = nan  # at the steering wheel
    driver_override: Flag = Flag.UNKNOWN
    turn_signal: TurnSignal = TurnSignal.UNKNOWN
    brake: Flag = Flag.UNKNOWN
    reverse: Flag = Flag.UNKNOWN
    ignition: Flag = Flag.UNKNOWN
    actuator: Actuator = Actuator.UNKNOWN


class LineKind(IntEnum):
    UNKNOWN = 0
    SOLID = 1
    DASHED = 2
    DOUBLE = 3
    DOTS = 4


class LineColour(IntEnum):
    UNKNOWN = 0
    WHITE = 1
    YELLOW = 2


@dataclass(frozen=True, slots=True)
class LaneLine:
    """The centre of a marking in the base frame. A double line is one marking, as wide as both stripes and the gap."""

    id: int
    place: int  # 1 and -1 bound the vehicle's lane on the left and right, 2 and -2 are the next lines out
    coefficients: tuple[float, float, float, float]  # y = c0 + c1 x + c2 x^2 + c3 x^3
    range_start: float
    range_end: float
    lateral_std: float = nan  # at the front axle
    heading_std: float = nan
    curvature_std: float = nan
    paint_width: float = nan
    kind: LineKind = LineKind.UNKNOWN
    colour: LineColour = LineColour.UNKNOWN
    confidence: float = nan
    coasting: bool = False


class ScaleSource(IntEnum):
    UNKNOWN = 0
    CAMERA_HEIGHT = 1
    LANE_WIDTH = 2


@dataclass(frozen=True, slots=True)
class LaneLines:
    stamp: float
    valid: bool = True
    reason: Reason = Reason.NONE
    detail: str = ""
    lines: tuple[LaneLine, ...] = ()
    camera_height: float = nan  # height, pitch and yaw are the mount that this frame was measured with
    camera_pitch: float = nan
    camera_yaw: float = nan
    mount_progress: float = nan
    scale_source: ScaleSource = ScaleSource.UNKNOWN
    frames_processed: int = 0
    frames_dropped: int = 0


@dataclass(frozen=True, slots=True)
class LinePoint:
    line_id: int
    x: float
    y: float
    std: float


@dataclass(frozen=True, slots=True)
class LanePoints:
    """One frame's own measurements, placed as if the road were flat and the body did not pitch."""

    stamp: float
    points: tuple[LinePoint, ...] = ()
    camera_x: float = nan
    camera_y: float = nan
    camera_pitch: float = nan
    camera_roll: float = nan
    roll_std: float = nan


@dataclass(frozen=True, slots=True)
class SideState:
    """The vehicle's state relative to the line on one side of its lane."""

    valid: bool = False
    reason: Reason = Reason.UNKNOWN
    is_virtual: bool = False
    time_to_crossing: float = nan  # infinite when no crossing lies ahead
    distance_std: float = nan
    paint_width: float = nan
    kind: LineKind = LineKind.UNKNOWN

    @property
    def is_doubted(self) -> bool:
        """The line has changed suddenly, and no other bears that out: reason to warn, but not to steer."""
        return self.valid and self.reason is Reason.UNCERTAIN_POSITION

    @property
    def is_corroborated(self) -> bool:
        """Good enough to start steering away from."""
        return self.valid and not (self.is_virtual or self.is_doubted)


@dataclass(frozen=True, slots=True)
class LateralState:
    stamp: float
    valid: bool = True  # at least one side is valid
    reason: Reason = Reason.NONE
    detail: str = ""
    frame_stamp: float = nan  # the stamp of the newest frame that this state is based on
    left_distance: float = nan
    right_distance: float = nan
    left_rear_distance: float = nan
    right_rear_distance: float = nan
    left: SideState = SideState()
    right: SideState = SideState()
    offset: float = nan  # the front axle's middle from the lane's centre, positive to the left
    lateral_velocity: float = nan  # the rate of `offset`
    lateral_velocity_std: float = nan
    lateral_acceleration: float = nan  # the rate of `lateral_velocity`: going straight into a left bend is negative
    heading: float = nan  # the vehicle's yaw relative to the lane at the front axle, positive to the left
    heading_std: float = nan
    curvature: float = nan  # the lane's curvature at the front axle
    curvature_std: float = nan
    curvature_rate: float = nan  # per metre ahead
    lane_width: float = nan
    lane_index: int = 0  # goes up by one with each change to the left, down to the right
    yaw_rate_bias: float = nan

    def side(self, side: Side) -> SideState:
        return self.left if side is Side.LEFT else self.right

    def distance(self, side: Side) -> float:
        return self.left_distance if side is Side.LEFT else self.right_distance

    def rear_distance(self, side: Side) -> float:
        return self.left_rear_distance if side is Side.LEFT else self.right_rear_distance


ROAD_SPACING, ROAD_STATIONS = 5.0, 10  # m between the stations of `RoadAhead`, and their number


@dataclass(frozen=True, slots=True)
class RoadAhead:
    stamp: float
    curvatures: tuple[float, ...] = (0.0,) * ROAD_STATIONS  # the lane's, from the front axle on

    @classmethod
    def extrapolated(cls, state: LateralState) -> "RoadAhead":
        """For a source of lateral states that maps no road."""
        curvature, rate = (value if isfinite(value) else 0.0 for value in (state.curvature, state.curvature_rate))
        return cls(state.stamp, tuple(curvature + rate * ROAD_SPACING * index for index in range(ROAD_STATIONS)))

    def curvature_at(self, distance: float) -> float:
        """This far ahead of the front axle. Beyond the map, it stays as it is."""
        place = distance / ROAD_SPACING
        if not 0.0 < place < ROAD_STATIONS - 1:
            return self.curvatures[-1 if place > 0.0 else 0]
        before = self.curvatures[index := int(place)]
        return before + (self.curvatures[index + 1] - before) * (place - index)

    def advanced(self, distance: float) -> "RoadAhead":
        """As seen from this far ahead."""
        stations = (distance + ROAD_SPACING * index for index in range(ROAD_STATIONS))
        return RoadAhead(self.stamp, tuple(map(self.curvature_at, stations))) if distance else self


class LdwsState(IntEnum):
    UNKNOWN = 0
    OFF = 1
    INCAPABLE = 2
    ACTIVE = 3
    FAILURE = 4


@dataclass(frozen=True, slots=True)
class WarningZone:
    """One side's warning lines, each given as a distance from the tyre to the centre of the paint."""

    available: bool = False
    suppression: Reason = Reason.NONE
    earliest: float = nan
    threshold: float = nan
    latest: float = nan


@dataclass(frozen=True, slots=True)
class LdwsStatus:
    stamp: float
    state: LdwsState = LdwsState.UNKNOWN
    reason: Reason = Reason.UNKNOWN
    detail: str = ""
    frame_stamp: float = nan
    warning: Side = Side.NONE
    left: WarningZone = WarningZone()
    right: WarningZone = WarningZone()

    def zone(self, side: Side) -> WarningZone:
        return self.left if side is Side.LEFT else self.right


class LkasState(IntEnum):
    UNKNOWN = 0
    OFF = 1
    STANDBY = 2
    ACTIVE = 3
    FAILURE = 4


class LkasMode(IntEnum):
    UNKNOWN = 0
    DISABLED = 1
    PREVENTION = 2
    CENTRING = 3


@dataclass(frozen=True, slots=True)
class LkasStatus:
    stamp: float
    state: LkasState = LkasState.UNKNOWN
    reason: Reason = Reason.UNKNOWN
    detail: str = ""
    mode: LkasMode = LkasMode.UNKNOWN
    intervening: bool = False  # whenever authority is above zero, so while fading too
    side: Side = Side.NONE
    fading: bool = False
    overridden: bool = False
    limited: bool = False
    driver_steering: bool = False
    hands_off_time: float = nan
    feedforward_curvature: float = nan  # the controller's terms
    feedback_curvature: float = nan
    disturbance_curvature: float = nan


@dataclass(frozen=True, slots=True)
class SteeringCommand:
    stamp: float
    active: bool = False
    frame_stamp: float = nan
    curvature: float = 0.0
    steering_angle: float = 0.0  # the front tyres' angle
    steering_rate: float = 0.0
    authority: float = 0.0
    valid_for: float = 0.0


class Proof(IntEnum):
    UNKNOWN = 0
    UNPROVEN = 1
    SIGNALS_AGREE = 2  # the steering angle and the camera do, so only the command is untested
    PROVEN = 3
    REFUTED = 4
    DISTURBED = 5  # the wheel has just moved against the self-test, which has to begin again
    TEST_DUE = 6  # proven in an earlier run, and to be tested again at a calm moment

    @property
    def is_proven(self) -> bool:
        return self in (Proof.PROVEN, Proof.TEST_DUE)

    @property
    def is_pending(self) -> bool:
        return self in (Proof.UNPROVEN, Proof.SIGNALS_AGREE, Proof.DISTURBED)


@dataclass(frozen=True, slots=True)
class SteeringProof:
    stamp: float
    state: Proof = Proof.UNKNOWN
    reason: Reason = Reason.NONE
    detail: str = ""
    largest_gain: float = nan
    angle_gain: float = nan  # the reported angle over the command
    angle_gain_margin: float = nan


class Lamp(IntEnum):
    UNKNOWN = 0
    DARK = 1
    WHITE = 2
    GREEN = 3
    YELLOW = 4
    GREEN_FLASHING = 5
    YELLOW_FLASHING = 6
    RED = 7
    RED_FLASHING = 8


class Sound(IntEnum):
    UNKNOWN = 0
    SILENT = 1
    WARNING = 2
    INTERVENTION = 3
    HANDS_ON = 4
    FAILURE = 5
    ACTIVATED = 6
    EXITED = 7
    OVERRIDDEN = 8
    SWITCHED_OFF = 9


class Haptic(IntEnum):
    UNKNOWN = 0
    NONE = 1
    VIBRATION = 2
    PULSE = 3


@dataclass(frozen=True, slots=True)
class HmiStatus:
    stamp: float
    reason: Reason = Reason.NONE
    signal: str = ""  # the most urgent active row of `hmi.signals.SIGNALS`, by name
    ldws_lamp: Lamp = Lamp.DARK
    lkas_lamp: Lamp = Lamp.DARK
    off_lamp: Lamp = Lamp.DARK
    failure_lamp: Lamp = Lamp.DARK
    hands_lamp: Lamp = Lamp.DARK
    sound: Sound = Sound.SILENT
    haptic: Haptic = Haptic.NONE
    side: Side = Side.NONE
    text: str = ""


class Verdict(IntEnum):
    UNKNOWN = 0  # nothing to judge yet
    PASS = 1
    FAIL = 2
    INVALID = 3
    UNVERIFIED = 4  # met, but only by the system's own estimate of its position


@dataclass(frozen=True, slots=True)
class ClauseStatus:
    name: str
    rule: str
    clause: str
    unit: str = ""
    value: float = nan  # the worst so far
    limit: float = nan
    margin: float = nan
    verdict: Verdict = Verdict.UNKNOWN
    violations: int = 0


@dataclass(frozen=True, slots=True)
class MonitorStatus:
    stamp: float
    valid: bool = True
    reason: Reason = Reason.NONE
    detail: str = ""
    verdict: Verdict = Verdict.UNKNOWN
    independent_reference: bool = False
    clauses: tuple[ClauseStatus, ...] = ()
    silent_nodes: tuple[str, ...] = ()
