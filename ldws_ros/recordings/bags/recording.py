"""A bag as the frames and signals of a replay."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count, islice
from typing import Any

from ldws_ros.actuation.fields import stamp_of
from ldws_ros.bridge.imu_axes import ImuAxes, Reader
from ldws_ros.bridge.standard_messages import RECORDED_STATE, SOURCES
from ldws_ros.bridge.vehicle_bridge import Signals
from ldws_ros.camera.calibration import lens_from_camera_info
from ldws_ros.camera.frames import CameraFrame
from ldws_ros.recordings.bags.bag import Bag, BagMessage
from ldws_ros.recordings.bags.camera_frames import with_frames
from ldws_ros.recordings.bags.clock import ArrivalClock, Restamper
from ldws_ros.recordings.bags.mapped_topics import Readers, mapped_readers
from ldws_ros.recordings.bags.topic_choice import TopicChoice, choose_topics, read_transforms
from ldws_ros.recordings.recording import Frame, Reading, Recording, ReplayOptions
from ldws_ros.util.errors import InputError

_FRAMES_FOR_PACE = 30
_CALIBRATIONS_TRIED = 10
_READERS = {source.type_name: (rank, source.read) for rank, source in enumerate((*SOURCES, RECORDED_STATE))}

COMMANDED_ANGLE = "commanded_angle"
_FULL_AUTHORITY = 0.99


def commanded_angle(command: Any) -> float:
    """NaN unless the command alone steers: with less authority, the tyres' angle is partly the driver's."""
    return float(command.steering_angle) if command.active and command.authority >= _FULL_AUTHORITY else math.nan


def command_readers(bag: Bag) -> dict[str, tuple[int, Callable[[Any], Signals]]]:
    """The rank and the reader for the bag's topic of commands, if it has just one."""
    names = [topic.name for topic in bag.topics.values() if topic.type == "ldws_ros/msg/SteeringCommand"]
    if len(names) > 1:
        bag.notices.append(f"It holds several steering commands ({', '.join(names)}), so none is used.")
        return {}
    return dict.fromkeys(names, (0, lambda command: {COMMANDED_ANGLE: commanded_angle(command)}))


def bag_recording(bag: Bag, options: ReplayOptions, base_frame: str) -> Recording:
    tree = read_transforms(bag)
    axes = ImuAxes(tree, base_frame, bag.notices.append)
    mapped = mapped_readers(bag, options.signal_map, axes, options.needs_map)
    topics = _choose(bag, options, bool(mapped))
    bag.notices += topics.notices
    events = _BagEvents(bag, topics, mapped, axes, options)
    image = topics.image
    description = topics.describe() + (f", signals {', '.join(mapped)}" if mapped else "")
    has_speed = bool(mapped or topics.speed)
    return Recording(iter(events), image.count, description, has_speed, image.name, bag.notices, tree)


def _choose(bag: Bag, options: ReplayOptions, is_mapped: bool) -> TopicChoice:
    choose = partial(choose_topics, bag, options.image_topic, options.camera_info_topic, options.odometry_topic)
    if options.signals or is_mapped:
        return choose(signals=False)
    if options.speed is None or not options.overrule:
        return choose()
    with suppress(InputError):  # several speed topics no longer matter; any other error recurs below
        if not (topics := choose()).speed:
            return topics
    topics = choose(signals=False)
    bag.notices.append("--speed takes the place of the bag's own signals.")
    return topics


def _times(item: BagMessage) -> tuple[float, float]:
    message = item.message
    return item.time / 1e9, message.header.stamp if isinstance(message, CameraFrame) else stamp_of(message)


class _BagEvents:
    def __init__(self, bag: Bag, topics: TopicChoice, mapped: Readers, axes: ImuAxes, options: ReplayOptions) -> None:
        self._bag, self._topics, self._mapped, self._axes = bag, topics, mapped, axes
        self._commands = command_readers(bag) if options.commands else {}
        fps, image = options.fps, topics.image.name
        first = [_times(item) for item in islice(with_frames(bag.messages([image]), image), _FRAMES_FOR_PACE)]
        if not first:
            raise InputError(f"{bag.path}: no message of {topics.image.name} can be decoded")
        self._clock = ArrivalClock(first)
        self._made_up: Iterator[float] | None = None
        if self._clock.is_timeless:
            if not fps:
                raise InputError(f"{bag.path}: its frames hold no usable times: give their rate with --fps")
            self._made_up = (1 + number / fps for number in count())
            self._clock = ArrivalClock([(recorded, 1 + n / fps) for n, (recorded, _) in enumerate(first)])
        elif fps:
            self._note("--fps is not used, as the bag has its own times.")
        if self._clock.follows_camera:
            self._note("The bag was not recorded at the pace of its camera's stamps, so those set the time.")
        # A camera's calibration holds for the frames before it too.
        self._info: Any = None
        for item in islice(bag.messages([topics.camera_info.name] if topics.camera_info else []), _CALIBRATIONS_TRIED):
            self._take_info(item.message)
            if self._info:
                break

    def __iter__(self) -> Iterator[Frame | Reading]:
        image, info = self._topics.image.name, self._topics.camera_info
        standard = {topic.name: self._reader(topic.type) for topic in (self._topics.speed, self._topics.imu) if topic}
        readers = {name: [reader] for name, reader in (standard | self._commands).items()} | self._mapped
        stampers = {name: Restamper() for name in (image, *readers)}
        for item in with_frames(self._bag.messages([*stampers, *([info.name] if info else [])]), image):
            recorded, header = _times(item)
            if item.topic == image:
                header = next(self._made_up) if self._made_up else header
                arrival = self._clock.frame_arrival(recorded, header)
                yield Frame(
                    arrival,
                    stampers[image].stamp(header, arrival),
                    item.message.decode,
                    self._info,
                    item.message.header.frame_id,
                )
            elif item.topic in readers:
                arrival = self._clock.arrival(recorded)
                has_stamp = hasattr(item.message, "header") or hasattr(item.message, "stamp")
                stamp = stampers[item.topic].stamp(header, arrival) if has_stamp else arrival
                try:
                    for rank, read in readers[item.topic]:
                        yield Reading(arrival, stamp, read(item.message), rank, item.topic)
                except InputError as error:
                    self._note(f"{item.topic} is not used: {error}")
            else:
                self._take_info(item.message)
        for name, stamper in stampers.items():
            if stamper.replaced:
                self._note(
                    f"{name}: {stamper.replaced} stamps are zero, repeated or out of order; "
                    "the times of recording stand in for them."
                )
            if stamper.is_shifted:
                self._note(f"{name}: its stamps are on another clock or jump, and are moved to the bag's clock.")

    def _reader(self, type_name: str) -> tuple[int, Reader]:
        rank, read = _READERS[type_name]
        return rank, self._axes.reader(type_name, read)

    def _take_info(self, info: Any) -> None:
        try:
            self._info = info if lens_from_camera_info(info, self._topics.image.name) else self._info
        except InputError as error:
            self._info = info  # passed on, so that perception reports it unless a calibration file is set
            self._note(f"A CameraInfo cannot be used: {error}")

    def _note(self, notice: str) -> None:
        if notice not in self._bag.notices:
            self._bag.notices.append(notice)
