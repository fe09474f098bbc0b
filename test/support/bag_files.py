"""Writes bags for the tests."""

import struct
import zlib

import lz4.frame
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.recordings.bags.unpacking import zstd


def type_store(ros1=False):
    return get_typestore(Stores.ROS1_NOETIC) if ros1 else known_types()


def write_bag(path, items, store, plugin=rosbag2.StoragePlugin.SQLITE3):
    """Each item is the time of recording in nanoseconds, a topic and a message. ROS 1 if `path` ends in .bag."""
    ros1 = path.suffix == ".bag"
    serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
    connections = {}
    with rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=8, storage_plugin=plugin) as writer:
        for time, topic, message in items:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            writer.write(connections[topic], time, serialize(message, message.__msgtype__))
    return path


def mcap_record(kind, *fields):
    body = b"".join(
        struct.pack("<I", len(field)) + field.encode() if isinstance(field, str) else field for field in fields
    )
    return struct.pack("<BQ", kind, len(body)) + body


def mcap_topic(kind="std_msgs/msg/String", definition="string data"):
    """The schema and the channel of `/text`."""
    return mcap_record(3, b"\1\0", kind, "ros2msg", definition) + mcap_record(4, b"\1\0\1\0", "/text", "cdr", "")


def mcap_message(time, data):
    return mcap_record(5, struct.pack("<HIQQ", 1, 0, time, time), data)


def cdr_text(text):
    return b"\0\1\0\0" + struct.pack("<I", len(text) + 1) + text.encode() + b"\0"


def mcap_text(time, text):
    return mcap_message(time, cdr_text(text))


def mcap_chunk(records, packing, stated_size=None):
    packed = {"": bytes, "zstd": zstd.compress, "lz4": lz4.frame.compress}[packing](records)
    head = struct.pack("<QQQI", 0, 0, stated_size or len(records), zlib.crc32(records))
    return mcap_record(6, head, packing, struct.pack("<Q", len(packed)), packed)


def mcap_file(records, closed=True):
    """It has no summary."""
    magic = b"\x89MCAP0\r\n"
    end = mcap_record(15, bytes(4)) + mcap_record(2, bytes(20)) + magic if closed else b""
    return magic + mcap_record(1, "ros2", "") + records + end
