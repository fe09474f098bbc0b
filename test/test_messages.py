"""The message files, read by rosbags' parser, against the values that they mirror. Needs no ROS."""

import math
import re
from dataclasses import fields, is_dataclass, replace
from enum import IntEnum
from itertools import count
from pathlib import Path
from typing import get_args, get_origin

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ldws_ros import interfaces
from ldws_ros.hmi.marker_messages import marker_array
from ldws_ros.hmi.markers import Marker, Shape
from ldws_ros.interfaces import ROAD_STATIONS, LateralState, LdwsState, LdwsStatus, SteeringCommand
from ldws_ros.messages import Encoder, decode, seconds, type_name
from ldws_ros.reasons import Reason

FILES = {path.stem: path.read_text() for path in (Path(__file__).parents[1] / "msg").glob("*.msg")}
KINDS = [kind for kind in vars(interfaces).values() if is_dataclass(kind)]


@pytest.fixture(scope="module")
def store():
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, text in FILES.items():
        store.register(get_types_from_msg(text, f"ldws_ros/msg/{name}"))
    return store


@pytest.fixture
def encoder(store):
    return Encoder(store.types.__getitem__, "base_link")


def example(kind, numbers):
    """A value in which neighbouring fields differ."""
    if kind == tuple[float, ...]:
        return tuple(example(float, numbers) for _ in range(ROAD_STATIONS))
    if get_origin(kind) is tuple:
        return tuple(example(get_args(kind)[0], numbers) for _ in get_args(kind))
    if is_dataclass(kind):
        return kind(*(example(field.type, numbers) for field in fields(kind)))
    number = next(numbers)
    if issubclass(kind, IntEnum):
        return list(kind)[number % len(kind)]
    return {float: number + 0.25, int: number, bool: number % 2 == 0, str: f"é{number}"}[kind]


def constants(name):
    return {key: int(value) for key, value in re.findall(r"^uint8 (\w+)=(\d+)$", FILES[name], re.MULTILINE)}


def through_bytes(store, message):
    return store.deserialize_cdr(store.serialize_cdr(message, message.__msgtype__), message.__msgtype__)


def test_each_value_has_a_message_and_no_other_exists():
    assert set(FILES) == {kind.__name__ for kind in KINDS} | {"Reason"}


@pytest.mark.parametrize("kind", KINDS)
def test_fields_agree_in_name_and_order(store, kind):
    names = ["header" if field.name == "stamp" else field.name for field in fields(kind)]
    assert [name for name, _ in store.fielddefs[type_name(kind)][1]] == names
    assert "float32" not in FILES[kind.__name__]


@pytest.mark.parametrize("kind", KINDS)
def test_constants_agree_with_the_enumerations(kind):
    expected = {}
    for enumeration in {field.type for field in fields(kind) if isinstance(field.type, type(Reason))} - {Reason}:
        words = re.findall("[A-Z][a-z]+", re.sub("^(Line|Ldws|Lkas)", "", enumeration.__name__))
        expected |= {"_".join([*words, member.name]).upper(): member.value for member in enumeration}
        assert enumeration(0).name == "UNKNOWN"
    assert constants(kind.__name__) == expected


def test_reasons_agree():
    assert constants("Reason") == {reason.name: reason.value for reason in Reason}


@pytest.mark.parametrize("name", sorted(FILES))
def test_each_field_has_a_comment(name):
    assert re.findall(r"^(?:[^#\n].*)?\n([^#\n=]+)$", FILES[name], re.MULTILINE) == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_value_survives_the_wire(store, encoder, kind):
    value = example(kind, count(1))
    assert repr(decode(kind, through_bytes(store, encoder.encode(value)))) == repr(value)


def test_unknowns_survive_the_wire(store, encoder):
    message = through_bytes(store, encoder.encode(LateralState(0.0)))
    assert (message.frame_stamp.sec, message.frame_stamp.nanosec) == (0, 0)
    assert repr(decode(LateralState, message)) == repr(LateralState(0.0))


def test_a_constant_from_a_later_release_is_unknown(encoder):
    message = replace(encoder.encode(LdwsStatus(1.0, LdwsState.ACTIVE)), state=200)
    assert decode(LdwsStatus, message).state is LdwsState.UNKNOWN


def test_numpy_numbers_become_plain_ones(encoder):
    message = encoder.encode(SteeringCommand(np.float64(1), np.True_, curvature=np.float32(0.5), authority=1))
    assert [type(value) for value in (message.active, message.curvature, message.authority)] == [bool, float, float]


@pytest.mark.parametrize("stamp", [0.05, -0.25, 1.9999999999, 1_797_635_829.123456])
def test_a_stamp_keeps_its_nanoseconds(encoder, stamp):
    time = encoder.time(stamp)
    assert 0 <= time.nanosec < 10**9
    assert math.isclose(seconds(time), stamp, rel_tol=0, abs_tol=1e-9)


def test_markers_can_be_written_without_ros(store, encoder):
    line = Marker("lines", Shape.LINE_STRIP, np.eye(3), (1.0, 1.0, 0.0), 0.1)
    text = Marker("warning", Shape.TEXT_VIEW_FACING, np.array([[1.0, 2.0, 3.0]]), (1.0, 0.0, 0.0), text="LEFT")
    wipe, first, second = through_bytes(store, marker_array(encoder, 2.0, [line, text])).markers
    assert (wipe.action, wipe.ns, first.action) == (wipe.DELETEALL, "", first.ADD)
    assert (first.type, len(first.points), first.scale.x) == (first.LINE_STRIP, 3, 0.1)
    assert (second.type, second.points, second.pose.position.y) == (second.TEXT_VIEW_FACING, [], 2.0)
    assert 0 < second.scale.x < second.scale.z  # the width of a space
    assert 0 < seconds(first.lifetime) < 1
    assert all(getattr(first, shape.name) == shape for shape in Shape)
