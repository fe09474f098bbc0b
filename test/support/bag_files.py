"""Writes bags for the tests."""

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from ldws_ros.recordings.bags.message_types import known_types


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
