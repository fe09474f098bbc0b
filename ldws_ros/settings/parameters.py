"""Every parameter, in groups with dotted names. A category's profile in `config/` overrides the vehicle's defaults."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from functools import reduce
from typing import Any, cast

from ldws_ros.settings.plugin_values import PREFIX, PluginValue, checked, like, to_assignment
from ldws_ros.settings.schema import Definition, Value, parameter
from ldws_ros.util.errors import InputError

CATEGORIES = ("m1", "m2", "m3", "n1", "n2", "n3")
RAW, COMPRESSED = TRANSPORTS = ("raw", "compressed")


@dataclass(frozen=True)
class VehicleSettings:
    width: float = parameter(1.8, "Width over the front tyres.", "m", (0.8, 3.0))
    rear_width: float = parameter(1.8, "Width over the rearmost tyres. Follows `width` unless set.", "m", (0.8, 3.0))
    wheelbase: float = parameter(2.7, "From the front axle to the rear axle.", "m", (1.0, 10.0))
    front_axle_x: float = parameter(
        2.7, "Front axle ahead of the base frame's origin. The wheelbase unless set.", "m", (-10.0, 10.0)
    )
    front_overhang: float = parameter(0.9, "Body ahead of the front axle.", "m", (0.0, 4.0))
    rear_overhang: float = parameter(0.9, "Body behind the rearmost axle.", "m", (0.0, 5.0))
    trailer_wheelbase: float = parameter(0.0, "From the hitch to a semi-trailer's axle; 0 for none.", "m", (0.0, 14.0))
    hitch_x: float = parameter(0.0, "Hitch ahead of the rear axle.", "m", (-3.0, 3.0))
    kerb_mass: float = parameter(1450.0, "Mass unladen, with any trailer; for the simulator.", "kg", (300.0, 60000.0))
    maximum_mass: float = parameter(1950.0, "Mass fully laden; for the simulator.", "kg", (300.0, 80000.0))
    front_weight_share: float = parameter(
        0.57, "Share of the unladen weight on the front axle; for the simulator.", "", (0.2, 0.8)
    )
    front_cornering_stiffness: float = parameter(
        10.0, "Side force of the front tyres per unit of load and slip angle.", "1/rad", (2.0, 40.0)
    )
    rear_cornering_stiffness: float = parameter(14.0, "The same for the rear tyres.", "1/rad", (2.0, 40.0))
    roll_gradient_deg: float = parameter(
        0.5, "Body roll for each m/s^2 of lateral acceleration; refined while driving.", "deg", (0.0, 3.0)
    )
    top_speed: float = parameter(50.0, "Highest speed of the vehicle.", "m/s", (10.0, 70.0))


@dataclass(frozen=True)
class SteeringSettings:
    ratio: float = parameter(15.5, "Steering-wheel angle over tyre angle.", "", (1.0, 40.0))
    offset_deg: float = parameter(0.0, "Steering-wheel angle when driving straight.", "deg", (-45.0, 45.0))
    delay: float = parameter(0.15, "From a command to the tyres' response: dead time plus lag.", "s", (0.0, 1.0))
    max_angle_deg: float = parameter(35.0, "Largest tyre angle.", "deg", (5.0, 60.0))
    max_rate_deg: float = parameter(25.0, "Fastest change of the tyre angle.", "deg/s", (1.0, 180.0))
    wheel_diameter: float = parameter(0.37, "Of the steering wheel; turns torque into effort.", "m", (0.2, 0.7))
    cornering_torque: float = parameter(
        2.5, "The most torque that each m/s^2 of a bend takes from the driver; it is no override.", "N m", (0.0, 10.0)
    )
    proof_file: str = parameter(
        "auto",
        "Where the proof of the steering is kept between runs. `auto` is under `$ROS_HOME`, and `none` keeps nothing.",
    )


@dataclass(frozen=True)
class CameraSettings:
    height: float = parameter(
        1.3, "Lens above the road. Without it or a transform, `perception.lane_width` gives the scale.", "m", (0.2, 5.0)
    )
    x: float = parameter(-0.8, "Lens ahead of the front axle.", "m", (-8.0, 5.0))
    y: float = parameter(0.0, "Lens left of the vehicle's centre line.", "m", (-1.5, 1.5))
    pitch_deg: float = parameter(3.0, "Tilt downwards. Found while driving unless set.", "deg", (-30.0, 45.0))
    yaw_deg: float = parameter(0.0, "Turn to the left. Found while driving unless set.", "deg", (-30.0, 30.0))
    roll_deg: float = parameter(
        0.0, "Roll about the view axis, right side down. Refined while driving.", "deg", (-180.0, 180.0)
    )
    hfov_deg: float = parameter(60.0, "Horizontal field of view, used without a calibration.", "deg", (15.0, 170.0))
    fisheye: bool = parameter(
        False, "Without a calibration, take the lens for an equidistant fisheye, as in most dashcams."
    )
    mirrored: bool = parameter(False, "The images come with left and right swapped, and are flipped back.")
    calibration: str = parameter("", "A calibration file, which takes the place of `camera_info`.")
    calibration_scale: float = parameter(
        1.0,
        "Factor on the calibration's focal lengths and principal point, if they are of another image size.",
        "",
        (0.05, 20.0),
    )
    image_kind: str = parameter(
        "auto",
        "Whether the images still have the calibration's distortion. `auto` goes by `rect` in the topic's name.",
        choices=("auto", "raw", "rectified"),
    )
    mount_file: str = parameter(
        "auto",
        "Where the node keeps the learned mount between runs. `auto` is under `$ROS_HOME`, and `none` keeps nothing.",
    )
    transport: str = parameter(RAW, "The form of the images to take from a camera that sends both.", choices=TRANSPORTS)
    publish_tf: bool = parameter(True, "Publish the camera's frame on `/tf_static` while nobody else does.")


@dataclass(frozen=True)
class PerceptionSettings:
    detector: str = parameter("learned", "`learned`, `ridge`, `hough`, or your own as `package.module:Class`.")
    weights: str = parameter("", "An ONNX file that you trained for `learned`, in place of the built-in one.")
    lane_width: float = parameter(
        3.6, "Usual lane width: places a virtual line, and gives the scale of an unmeasured mount.", "m", (2.4, 5.0)
    )
    ruling_colour: str = parameter(
        "yellow",
        "At roadworks, the colour of the lines that count where others lie beside them.",
        choices=("yellow", "white", "neither"),
    )
    coast_time: float = parameter(1.0, "How long a lost line is carried on.", "s", (0.0, 5.0))
    seed: int = parameter(0, "Seed of the tracker's random numbers.", "", (0, 2**31 - 1))


@dataclass(frozen=True)
class WarningSettings:
    setting: str = parameter("normal", "When the warning comes.", choices=("early", "normal", "late"))
    rule: str = parameter("crossing", "`crossing`, or your own as `package.module:Class`.")
    trigger_line: float = parameter(
        0.1,
        "How far the trigger line is inside the centre of the paint. Follows `setting` unless set.",
        "m",
        (-0.3, 0.75),
    )
    look_ahead: float = parameter(
        0.5,
        "How long before the tyre reaches the trigger line it warns. Follows `setting` unless set.",
        "s",
        (0.0, 2.0),
    )
    min_speed: float = parameter(
        15.5, "Speed from which it warns. Above 16.6 it no longer meets every rule.", "m/s", (3.0, 30.0)
    )


@dataclass(frozen=True)
class LkasSettings:
    mode: str = parameter("prevention", "What lane keeping does.", choices=("prevention", "centring", "disabled"))
    controller: str = parameter("lqr", "`lqr`, `pure_pursuit`, `stanley`, or your own as `package.module:Class`.")
    max_acceleration: float = parameter(
        2.4, "The declared lateral acceleration: the sharpest bend that lane keeping takes on.", "m/s^2", (1.0, 2.5)
    )
    min_speed: float = parameter(
        15.5, "Speed from which it steers. Above 16.6 it no longer meets every rule.", "m/s", (10.0, 30.0)
    )
    max_speed: float = parameter(40.0, "Speed up to which it steers.", "m/s", (30.0, 60.0))
    override_effort: float = parameter(
        15.0, "Force on the wheel's rim at which the driver takes over.", "N", (6.0, 50.0)
    )
    external_actuator: bool = parameter(
        False, "A program of your own steers by `steering_command`, so the driver is told of lane keeping."
    )
    response_file: str = parameter(
        "auto",
        "Where the vehicle's learned response is kept between runs. `auto` is under `$ROS_HOME`, and `none` keeps "
        "nothing.",
    )


@dataclass(frozen=True)
class HmiSettings:
    sound: bool = parameter(True, "Play sounds on the audio device.")
    audio_device: str = parameter("default", "The ALSA device to play on, as `aplay -L` names it.")
    volume: float = parameter(0.8, "The warning's peak, as a share of the device's full scale.", "", (0.1, 1.0))


@dataclass(frozen=True)
class MonitorSettings:
    summary_file: str = parameter("", "Where the summary is written at shutdown, besides the log.")


@dataclass(frozen=True)
class BridgeSettings:
    signals: str = parameter(
        "odometry",
        "The signal map: a YAML file, or one of the presets odometry, ackermann, autoware, dataspeed, pacmod, carla, "
        "dbw_ford.",
    )
    actuate: bool = parameter(
        True, "False: no command may reach the vehicle, and the monitor judges in open loop. A replay forces it off."
    )
    dbc: str = parameter("", "The DBC file that describes the signal map's `can` sources.")
    can_interface: str = parameter("socketcan", "python-can's name for the kind of CAN adapter.")
    can_channel: str = parameter("can0", "The CAN adapter's channel.")
    timeout: float = parameter(0.3, "Age at which a vehicle signal becomes unknown.", "s", (0.05, 2.0))


@dataclass(frozen=True)
class SimSettings:
    seed: int = parameter(
        0, "Seed of noise, road texture and the procedures' speeds, rates and radii.", "", (0, 2**31 - 1)
    )
    marking: str = parameter("", "A country's road marking by name, such as `china.motorway`.")
    road: str = parameter("", "A road's shape by name, such as `taper` or `crest`.")
    condition: str = parameter("", "A hard condition by name, such as `night`.")
    image_width: int = parameter(640, "Width of the rendered image.", "px", (160, 3840))
    image_height: int = parameter(360, "Height of the rendered image.", "px", (120, 2160))


@dataclass(frozen=True)
class PlayerSettings:
    bag: str = parameter("", "The ROS 2 or ROS 1 bag to play: a folder or a file.")
    rate: float = parameter(1.0, "Seconds of the bag per second, as far as the nodes keep up.", "", (0.01, 100.0))
    loop: bool = parameter(False, "Start again at the end.")
    paused: bool = parameter(False, "Wait for the service `player/pause` to be called with false.")
    speed: float = parameter(0.0, "A constant speed in place of the bag's. 0 takes the bag's.", "m/s", (0.0, 100.0))
    image_topic: str = parameter("", "The bag's camera topic, if it has several.")
    camera_info_topic: str = parameter("", "The bag's calibration topic, if it has several.")
    odometry_topic: str = parameter("", "The bag's speed topic, if it has several.")


@dataclass(frozen=True)
class Settings:
    """Made by `load_settings`, which applies the category's profile and checks every value."""

    category: str = parameter("m1", "Vehicle category: chooses the profile and the rules.", choices=CATEGORIES)
    base_frame: str = parameter("base_link", "Frame of lines and states, on the ground under the rear axle.")
    vehicle: VehicleSettings = VehicleSettings()
    steering: SteeringSettings = SteeringSettings()
    camera: CameraSettings = CameraSettings()
    perception: PerceptionSettings = PerceptionSettings()
    warning: WarningSettings = WarningSettings()
    lkas: LkasSettings = LkasSettings()
    hmi: HmiSettings = HmiSettings()
    monitor: MonitorSettings = MonitorSettings()
    bridge: BridgeSettings = BridgeSettings()
    sim: SimSettings = SimSettings()  # only the simulator reads these, never the stack
    player: PlayerSettings = PlayerSettings()  # `replay.launch.py` sets these from its arguments
    given: frozenset[str] = frozenset()  # the names that the user set, rather than a default or the profile
    plugin_values: tuple[tuple[str, PluginValue], ...] = ()  # by their whole names
    plugin_reads: set[str] = field(default_factory=set, compare=False, repr=False)  # the names that were asked for

    def value(self, name: str) -> Value:
        return cast(Value, reduce(getattr, name.split("."), self))

    def plugin(self, name: str, default: Any) -> Any:
        """A plug-in's own parameter, `plugin.` and then this name, in the type of its default."""
        name = PREFIX + name.removeprefix(PREFIX)
        self.plugin_reads.add(name)
        given = dict(self.plugin_values)
        return like(default, name, _plain(given[name])) if name in given else default

    def given_values(self) -> dict[str, Any]:
        own = dict(self.plugin_values)
        return {name: _plain(own[name]) if name in own else self.value(name) for name in sorted(self.given)}

    def assignments(self) -> list[str]:
        """The given values as `--set` takes them."""
        values = self.given_values().items()
        return [f"{name}={to_assignment(value) if name.startswith(PREFIX) else value}" for name, value in values]


def _plain(value: PluginValue) -> object:
    return list(value) if isinstance(value, tuple) else value


def _definitions(group: Any, prefix: str) -> Iterator[tuple[str, Definition]]:
    for member in fields(group):
        if is_dataclass(member.default):
            yield from _definitions(member.default, f"{prefix}{member.name}.")
        elif "definition" in member.metadata:
            yield prefix + member.name, member.metadata["definition"]


DEFINITIONS = dict(_definitions(Settings, ""))


def is_ros_parameter(name: str) -> bool:
    """True for the names that ROS itself gives every node."""
    return name in ("use_sim_time", "start_type_description_service") or name.startswith("qos_overrides.")


def parse_value(name: str, raw: object) -> Any:
    if name in DEFINITIONS:
        return DEFINITIONS[name].parse(name, raw)
    if name.startswith(PREFIX):
        return checked(name, raw)
    group, _, rest = name.partition(".")
    if difflib.get_close_matches(group.lower(), ["plugin"], cutoff=0.8):
        raise InputError(f"unknown parameter '{name}': did you mean '{PREFIX}{rest or 'NAME'}'?")
    if close := difflib.get_close_matches(name.lower(), DEFINITIONS, n=1):
        raise InputError(f"unknown parameter '{name}': did you mean '{close[0]}'?")
    groups = sorted({known.partition(".")[0] for known in (*DEFINITIONS, PREFIX)})
    raise InputError(f"unknown parameter '{name}': names start with {', '.join(groups)}")
