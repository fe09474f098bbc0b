"""A bag as the steps of a clock, each with the inputs that are due. Needs no ROS."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ldws_ros.actuation.fields import stamp_of
from ldws_ros.camera.frames import CameraFrame, is_video
from ldws_ros.camera.topics import COMPRESSED_IMAGE, RAW_IMAGE
from ldws_ros.interfaces import VehicleState
from ldws_ros.messages import Encoder, decode, seconds
from ldws_ros.recordings.bags.arrivals import Arrivals
from ldws_ros.recordings.bags.bag import Bag, BagMessage
from ldws_ros.recordings.bags.camera_frames import with_frames
from ldws_ros.recordings.bags.mapped_topics import mapped_readers
from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.recordings.bags.timeline import Timeline
from ldws_ros.recordings.bags.topic_choice import (
    CAMERA_INFO,
    VEHICLE_STATE,
    TopicChoice,
    choose_topics,
    read_transforms,
)
from ldws_ros.settings import Settings
from ldws_ros.settings.parameters import PlayerSettings
from ldws_ros.signals.imu_axes import ImuAxes
from ldws_ros.signals.signal_map import DEFAULT_MAP, map_location
from ldws_ros.signals.standard_messages import SOURCES
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import user_path
from ldws_ros.watchdog import FAILURE_GAP

_TWIST = "geometry_msgs/msg/TwistStamped"
_FRAMES = {RAW_IMAGE: "image", COMPRESSED_IMAGE: "image/compressed"}
_INPUTS = {
    **_FRAMES,
    CAMERA_INFO: "camera_info",
    VEHICLE_STATE: "vehicle_state",
    **{source.type_name: source.topic for source in SOURCES},
}
_FLAGS = ("image_topic:=", "camera_info_topic:=", "odometry_topic:=")
_SECOND = 1_000_000_000  # ns, the unit of a bag's times
_STEP = _SECOND // 50
_TAIL = 5 * _STEP  # played after the end, so that the nodes can process the last frame
_LONGEST_GAP = round((FAILURE_GAP + 1.0) * _SECOND)  # enough for every time-out; the rest of a gap is skipped


@dataclass(frozen=True)
class Step:
    clock: float
    elapsed: float  # s played so far: it goes on through loops, and leaves out what was skipped
    messages: tuple[tuple[str, Any], ...]  # each with the nodes' topic for it

    @property
    def has_frame(self) -> bool:
        return any(topic in _FRAMES.values() for topic, _ in self.messages)


class Playback:
    """Only the chosen inputs are ever read, so nothing else in the bag can reach the nodes.

    With a signal map it does the bridge's work itself: no vehicle's topic is published, and no type need be installed.
    """

    def __init__(self, bag: Bag, all_settings: Settings) -> None:
        settings = all_settings.player
        self.bag, self._settings = bag, settings
        location = DEFAULT_MAP if settings.speed or settings.odometry_topic else all_settings.bridge.signals
        self.transforms = read_transforms(bag)
        axes = ImuAxes(self.transforms, all_settings.base_frame, bag.notices.append)
        self.mapped = mapped_readers(bag, map_location(location), axes)
        self._bridge = VehicleBridge(all_settings)
        self.check = self._bridge.check  # the player feeds it the nodes' lanes when it replaces the bridge
        self.choice = choice = _choose_inputs(bag, settings, bool(self.mapped))
        first = next(bag.messages([choice.image.name]), None)
        self._is_video = choice.image.type not in _FRAMES or bool(first and is_video(first.message))
        image = replace(choice.image, type=RAW_IMAGE) if self._is_video else choice.image
        chosen = [topic for topic in (image, choice.camera_info, choice.speed, choice.imu) if topic]
        self._targets = {topic.name: _INPUTS[topic.type] for topic in chosen}
        self.types = {_INPUTS[topic.type]: topic.type for topic in chosen}  # by the nodes' topic
        if settings.speed:
            self.types[_INPUTS[_TWIST]] = _TWIST
        if self.mapped:
            self.types[_INPUTS[VEHICLE_STATE]] = VEHICLE_STATE
        self._encoder = Encoder(known_types().types.__getitem__, all_settings.base_frame)
        self._elapsed = 0
        self._camera_offset: float | None = None

    @property
    def replaces_bridge(self) -> bool:
        return VEHICLE_STATE in self.types.values()

    def steps(self) -> Iterator[Step]:
        """The first step of each lap is empty, so that the nodes have the time before they get an input."""
        while True:
            yield from self._lap()
            if not self._settings.loop:
                return

    def _lap(self) -> Iterator[Step]:
        clock = shift = 0
        due: list[tuple[str, Any]] = []
        self._camera_offset = None
        self._bridge.reset()
        for recorded, name, message in self._messages():
            if not clock:
                shift = max(0, _SECOND - recorded)  # to ROS, a clock at zero has not started
                clock = recorded + shift - _STEP
                yield self._step(clock, _STEP, due)
            time, skip_from = recorded + shift, clock + _LONGEST_GAP
            while time > clock + _STEP:
                clock = clock + _STEP if clock < skip_from else time - _STEP
                yield self._step(clock, _STEP, due)
            now = time / _SECOND
            for rank, read in self.mapped.get(name, ()):
                try:
                    state = self._bridge.on_signals(stamp_of(message, now), read(message), now, rank, name)
                except InputError as error:
                    self.check.on_refused(name, str(error))
                else:
                    self._add_state(state, due)
            if self._targets.get(name) == _INPUTS[VEHICLE_STATE]:
                self._add_state(self.check.screen_state(decode(VehicleState, message), now), due)
            elif name in self._targets:
                due.append((self._targets[name], message))
            if name == self.choice.image.name:
                advance = max(time - clock, 0)
                clock += advance
                stamp = seconds(message.header.stamp)
                self._camera_offset = stamp - clock / _SECOND if stamp else 0.0
                yield self._step(clock, advance, due)
        if self._camera_offset is None:
            raise InputError(f"{self.bag.path}: no message of {self.choice.image.name} can be read")
        for time in range(clock + _STEP, clock + _TAIL + 1, _STEP):
            yield self._step(time, _STEP, due)

    def _messages(self) -> Iterator[BagMessage]:
        """Each at its stamp. A video is decoded here, so that a frame which the nodes miss spoils no later one."""
        items, camera = self.bag.messages([*self._targets, *self.mapped]), self.choice.image.name
        signals = {*self.mapped, *(topic.name for topic in (self.choice.speed, self.choice.imu) if topic)}
        arrivals = Arrivals(self.bag, camera, signals).of(with_frames(items, camera) if self._is_video else items)
        for stamp, arrival in Timeline(camera).ordered(arrivals):
            item = BagMessage(round(stamp * _SECOND), arrival.topic, arrival.message)
            if not isinstance(item.message, CameraFrame):
                yield item
                continue
            try:
                yield item._replace(message=self._raw_image(item.message))
            except InputError as error:
                if (notice := f"Frames of {camera} are left out: {error}.") not in self.bag.notices:
                    self.bag.notices.append(notice)

    def _raw_image(self, frame: CameraFrame) -> Any:
        image = frame.decode()
        header = self._encoder.types("std_msgs/msg/Header")(*frame.header)
        encoding = "bgr8" if image.ndim == 3 else "mono8"
        return self._encoder.types(RAW_IMAGE)(header, *image.shape[:2], encoding, 0, image[0].size, image.ravel())

    def _step(self, clock: int, advance: int, due: list[tuple[str, Any]]) -> Step:
        """A step with the messages in `due`, which is emptied."""
        self._elapsed += advance
        if self._settings.speed and self._camera_offset is not None:
            due.insert(0, (_INPUTS[_TWIST], self._twist(clock / _SECOND + self._camera_offset)))
        if self.mapped and self._camera_offset is not None:
            self._add_state(self._bridge.tick(clock / _SECOND), due)
        messages = tuple(due)
        due.clear()
        return Step(clock / _SECOND, self._elapsed / _SECOND, messages)

    def _add_state(self, state: VehicleState | None, due: list[tuple[str, Any]]) -> None:
        if state:
            due.append((_INPUTS[VEHICLE_STATE], self._encoder.encode(state)))

    def _twist(self, stamp: float) -> Any:
        """Stamped by the camera's clock, as the two are matched by stamp. The yaw rate is unknown, not zero."""
        types = self._encoder.types
        vector = types("geometry_msgs/msg/Vector3")
        twist = types("geometry_msgs/msg/Twist")(vector(self._settings.speed, 0.0, 0.0), vector(0.0, 0.0, math.nan))
        return types(_TWIST)(self._encoder.header(stamp), twist)


@contextmanager
def open_playback(settings: Settings) -> Iterator[Playback]:
    if not settings.player.bag:
        raise InputError("no bag is named: give bag:=PATH")
    with Bag(user_path(settings.player.bag)) as bag:
        yield Playback(bag, settings)


def _choose_inputs(bag: Bag, settings: PlayerSettings, is_mapped: bool) -> TopicChoice:
    names = settings.image_topic, settings.camera_info_topic, settings.odometry_topic
    choose = partial(choose_topics, bag, *names, signals=not settings.speed, flags=_FLAGS)
    if is_mapped:
        return choose(signals=False)
    if not settings.odometry_topic:
        # A recorded vehicle_state is the bridge's output: use it only if the vehicle's own topics are missing.
        everything = bag.topics
        bag.topics = {name: topic for name, topic in everything.items() if topic.type != VEHICLE_STATE}
        choice, bag.topics = choose(), everything
        if choice.speed:
            return choice
    choice = choose()
    if not (choice.speed or settings.speed):
        raise InputError(f"{bag.path}: holds no speed: give one in m/s, such as speed:=25")
    return choice
