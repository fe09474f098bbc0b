"""A bag as the frames and signals of a replay."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from ldws_ros.camera.calibration import lens_from_camera_info
from ldws_ros.interfaces import LateralState
from ldws_ros.messages import decode, type_name
from ldws_ros.recordings.bags.arrivals import Arrivals
from ldws_ros.recordings.bags.bag import Bag
from ldws_ros.recordings.bags.camera_frames import with_frames
from ldws_ros.recordings.bags.mapped_topics import Readers, mapped_readers
from ldws_ros.recordings.bags.timeline import Timeline
from ldws_ros.recordings.bags.topic_choice import TopicChoice, choose_topics, read_transforms, topics_named
from ldws_ros.recordings.recording import Frame, Reading, Recording, ReplayOptions
from ldws_ros.signals.imu_axes import ImuAxes, Reader
from ldws_ros.signals.standard_messages import RECORDED_STATE, SOURCES
from ldws_ros.signals.vehicle_bridge import Signals
from ldws_ros.standards.monitor import REFERENCE
from ldws_ros.util.errors import InputError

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
    return Recording(
        iter(events),
        image.count,
        description + (f", reference {events.reference}" if events.reference else ""),
        has_speed,
        image.name,
        bag.notices,
        tree,
        duration=image.count * events.period or math.inf,
        starts=events.starts,
        reference_topic=events.reference,
    )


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


def _reference_topic(bag: Bag) -> str:
    found = topics_named(bag, REFERENCE, type_name(LateralState))
    if len(found) > 1:
        bag.notices.append(f"It holds several references ({', '.join(found)}), so none is used.")
    return found[0] if len(found) == 1 else ""


class _BagEvents:
    def __init__(self, bag: Bag, topics: TopicChoice, mapped: Readers, axes: ImuAxes, options: ReplayOptions) -> None:
        self._bag, self._topics, self._axes = bag, topics, axes
        standard = {topic.name: self._reader(topic.type) for topic in (topics.speed, topics.imu) if topic}
        commands = command_readers(bag) if options.commands else {}
        self._readers = {name: [reader] for name, reader in (standard | commands).items()} | mapped
        self.reference = _reference_topic(bag)
        self._signals = [*self._readers, *filter(None, [self.reference])]
        self._arrivals = Arrivals(bag, topics.image.name, self._signals, options.fps)
        if self._arrivals.is_timeless and not options.fps:
            raise InputError(f"{bag.path}: its frames hold no usable times: give their rate with --fps")
        if options.fps and not self._arrivals.is_timeless:
            self._note("--fps is not used, as the bag has its own times.")
        if (clock := self._arrivals.new_clock()).follows_camera:
            self._note("The bag was not recorded at the pace of its camera's stamps, so those set the time.")
        self.period, self.starts = clock.period, self._arrivals.starts
        # A camera's calibration holds for the frames before it too.
        self._info: Any = None
        for item in islice(bag.messages([topics.camera_info.name] if topics.camera_info else []), _CALIBRATIONS_TRIED):
            self._take_info(item.message)
            if self._info:
                break

    def __iter__(self) -> Iterator[Frame | Reading]:
        image, info = self._topics.image.name, self._topics.camera_info
        items = with_frames(self._bag.messages([image, *self._signals, *([info.name] if info else [])]), image)
        timeline = Timeline(image)
        for stamp, item in timeline.ordered(self._arrivals.of(items)):
            message = item.message
            if item.topic == image:
                yield Frame(stamp, message.decode, self._info, message.header.frame_id)
            elif item.topic == self.reference:
                yield Reading(stamp, {}, 0, item.topic, replace(decode(LateralState, message), stamp=stamp))
            elif item.topic in self._readers:
                try:
                    for rank, read in self._readers[item.topic]:
                        yield Reading(stamp, read(message), rank, item.topic)
                except InputError as error:
                    self._note(f"{item.topic} is not used: {error}")
            else:
                self._take_info(message)
        self._bag.notices += timeline.notices()

    def _reader(self, kind: str) -> tuple[int, Reader]:
        rank, read = _READERS[kind]
        return rank, self._axes.reader(kind, read)

    def _take_info(self, info: Any) -> None:
        try:
            self._info = info if lens_from_camera_info(info, self._topics.image.name) else self._info
        except InputError as error:
            self._info = info  # passed on, so that perception reports it unless a calibration file is set
            self._note(f"A CameraInfo cannot be used: {error}")

    def _note(self, notice: str) -> None:
        if notice not in self._bag.notices:
            self._bag.notices.append(notice)
