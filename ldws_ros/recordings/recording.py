"""The user's options for a recording, and the frames and signals that any kind of recording is read into."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ldws_ros.interfaces import LateralState
from ldws_ros.recordings.video import FRAME_RATES
from ldws_ros.settings import Settings
from ldws_ros.signals.signal_map import DEFAULT_MAP, PRESETS, load_signal_map, map_location
from ldws_ros.signals.vehicle_bridge import Signals
from ldws_ros.standards.limits import KMH
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.model import HIGHEST_SPEED
from ldws_ros.vehicle.transforms import TransformTree

_UNUSUAL_SPEED = 45.0  # m/s
_MAP_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class ReplayOptions:
    speed: float | None = None
    signals: Path | None = None
    fps: float | None = None
    image_topic: str | None = None
    camera_info_topic: str | None = None
    odometry_topic: str | None = None
    video: bool = False
    overrule: bool = True  # `speed` and `fps` replace what the recording has, and don't just fill in for it
    restarts: bool = False
    commands: bool = False  # also read a bag's steering commands, as the signal `commanded_angle`, for calibration
    signal_map: str = DEFAULT_MAP  # a preset's name or an absolute path
    needs_map: bool = False  # a recording that the map does not fit is an error
    video_stream: int | None = None  # counts a file's video streams from 0; None is its default
    columns: Path | None = None  # a column map for the table in `signals`


def with_signal_map(options: ReplayOptions, settings: Settings) -> ReplayOptions:
    """`--signals` names a signal map or a table. If no option gives a speed, the map is `bridge.signals`."""
    if given := options.signals:
        is_word = len(given.parts) == 1 and not given.suffix and not given.is_file()
        if not (is_word or str(given).lower() in PRESETS or given.suffix.lower() in _MAP_SUFFIXES):
            return options
        if options.odometry_topic or options.speed is not None:
            raise InputError("a signal map goes with neither --speed nor --odometry-topic: give one source of speed")
    elif options.odometry_topic or (options.speed is not None and options.overrule):
        return options
    location = map_location(str(given or settings.bridge.signals))
    load_signal_map(location)
    return replace(options, signals=None, signal_map=location, needs_map=bool(given))


def _as_kmh(speed: float) -> str:
    return f"if {speed:g} is in km/h, give --speed {speed * KMH:.1f}"


def speed_notice(speed: float | None, settings: Settings) -> str:
    if speed is None or speed <= min(settings.vehicle.top_speed, _UNUSUAL_SPEED):
        return ""
    return f"--speed is in m/s, and {speed:g} m/s would be {speed / KMH:.0f} km/h: {_as_kmh(speed)}."


def check_options(options: ReplayOptions, many: bool) -> None:
    if options.speed is not None and not 0 <= options.speed <= HIGHEST_SPEED:
        hint = f": {_as_kmh(options.speed)}" if HIGHEST_SPEED < options.speed <= HIGHEST_SPEED / KMH else ""
        raise InputError(f"--speed takes 0 to {HIGHEST_SPEED:g} m/s{hint}")
    if options.fps is not None and not FRAME_RATES[0] <= options.fps <= FRAME_RATES[1]:
        raise InputError("--fps takes {:g} to {:g} Hz".format(*FRAME_RATES))
    if options.signals and many:
        raise InputError("--signals holds the signals of one drive: give one recording with it")
    if options.odometry_topic and (options.signals or (options.speed is not None and not many)):
        raise InputError("--odometry-topic goes with neither --speed nor --signals: give one source of speed")


@dataclass(frozen=True, slots=True)
class Frame:
    stamp: float
    decode: Callable[[], Image]  # raises InputError for a bad frame
    camera_info: Any = None  # the CameraInfo message that applies to this frame
    frame_id: str = ""


@dataclass(frozen=True, slots=True)
class Reading:
    """The signals of one message, or the truth from an independent device."""

    stamp: float
    signals: Signals
    rank: int
    topic: str
    reference: LateralState | None = None


@dataclass
class Recording:
    events: Iterator[Frame | Reading]  # in the order of their stamps, and all on one clock
    frame_count: int  # 0 if unknown
    description: str
    has_speed: bool = False
    image_topic: str = ""
    notices: list[str] = field(default_factory=list)  # grows while the events are read
    transforms: TransformTree = field(default_factory=TransformTree)
    stretch: float = 1.0  # by which the frames' aspect ratio was changed to make their pixels square
    duration: float = math.inf  # s, as far as it is known beforehand
    starts: tuple[float, ...] = ()  # a bag's first frame, by the camera's clock and by the recorder's
    reference_topic: str = ""
