"""Our serialization against that of rclpy and the generated messages."""

import math
import random
from dataclasses import fields, is_dataclass
from enum import IntEnum
from typing import get_args, get_origin

import pytest
from ros_harness import TOPICS, message_class, topic_class  # skips where ROS is absent

# isort: split
from rclpy.serialization import deserialize_message, serialize_message

from ldws_ros.interfaces import ROAD_STATIONS, LaneLines, LdwsState, LdwsStatus, SteeringCommand
from ldws_ros.messages import Encoder, decode
from ldws_ros.ros.cdr import STAMP_END, Codec
from ldws_ros.util.errors import InputError


def any_value(kind, chance, name=""):
    """Texts and lists of every length put the numbers at every alignment."""
    if kind == tuple[float, ...]:
        return tuple(any_value(float, chance) for _ in range(ROAD_STATIONS))
    if get_origin(kind) is tuple:
        item, *more = get_args(kind)
        return tuple(any_value(item, chance) for _ in range(chance.randrange(4) if ... in more else 1 + len(more)))
    if is_dataclass(kind):
        return kind(*(any_value(field.type, chance, field.name) for field in fields(kind)))
    if issubclass(kind, IntEnum):
        return chance.choice(list(kind))
    if name.endswith("stamp"):
        return chance.choice((math.nan, 0.0, -3.25, chance.uniform(0, 2e9)))
    if kind is float:
        return chance.choice((math.nan, math.inf, chance.gauss(0, 10)))
    if kind is str:
        return "".join(chance.choices("aé道", k=chance.randrange(9)))
    return kind(chance.randrange(2 if kind is bool else 100))


@pytest.mark.parametrize("topic", TOPICS)
def test_each_side_reads_what_the_other_wrote(topic):
    kind, chance = TOPICS[topic], random.Random(topic)
    for length in range(64):
        frame_id, value = "x" * (length % 8), any_value(kind, chance)
        codec, message = Codec(kind, frame_id), Encoder(message_class, frame_id).encode(value)
        ours = deserialize_message(codec.serialize(value), topic_class(topic))
        assert ours.header.frame_id == frame_id
        assert repr(decode(kind, ours)) == repr(decode(kind, message))
        assert repr(codec.deserialize(serialize_message(message))) == repr(decode(kind, message))


def test_a_constant_that_we_do_not_know_is_unknown():
    data = serialize_message(topic_class("warning/status")(state=200))
    assert Codec(LdwsStatus, "").deserialize(data).state is LdwsState.UNKNOWN


def test_a_count_that_is_given_as_a_float_is_sent_too():
    codec = Codec(LaneLines, "base_link")
    lanes = codec.deserialize(codec.serialize(LaneLines(1.0, frames_processed=7.0, frames_dropped=5)))
    assert (lanes.stamp, lanes.frames_processed, lanes.frames_dropped) == (1.0, 7, 5)


def test_a_big_endian_message_is_read_too():
    stamp, no_frame, rest = bytes([0, 0, 0, 7, 0, 0, 0, 0]), bytes([0, 0, 0, 1, 0]), b"\1" + bytes(58)
    command = Codec(SteeringCommand, "").deserialize(bytes(4) + stamp + no_frame + rest)
    assert (command.stamp, command.active) == (7.0, True)


def test_a_message_that_is_cut_anywhere_is_refused():
    codec = Codec(LaneLines, "base_link")
    data = codec.serialize(any_value(LaneLines, random.Random(0)))
    for length in range(4, len(data)):
        with pytest.raises(InputError, match="not a whole ldws_ros/msg/LaneLines"):
            codec.deserialize(data[:length])


def test_text_that_c_cannot_hold_does_not_spoil_the_message():
    data = Codec(LdwsStatus, "").serialize(LdwsStatus(1.0, detail="file \udcff\0rest", frame_stamp=2.0))
    status = decode(LdwsStatus, deserialize_message(data, topic_class("warning/status")))
    assert (status.detail, status.frame_stamp) == ("file ?", 2.0)


def test_only_the_stamp_lies_before_its_end():
    one, other = (Codec(SteeringCommand, "a").serialize(SteeringCommand(stamp)) for stamp in (1.0, 1.7e9 + 0.9))
    assert one[STAMP_END - 1] != other[STAMP_END - 1]
    assert one[STAMP_END:] == other[STAMP_END:]
