"""Jazzy's own generated code reads what a replay records."""

import json
import os
import sys
from itertools import pairwise
from pathlib import Path

import pytest
import yaml
from output_samples import drift, write
from rosbags.rosbag2 import Reader

from ldws_ros.hmi.marker_messages import LIFETIME
from ldws_ros.interfaces import Side
from ldws_ros.messages import decode, seconds
from ldws_ros.replay.results.bag_output import FIRST_STAMP

pytest.importorskip("ldws_ros.msg")
serialization = pytest.importorskip("rclpy.serialization")
topics = pytest.importorskip("ldws_ros.ros.topics")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    frames, _, monitor = drift()
    write(folder, frames, monitor)
    return folder / "bag"


@pytest.fixture(scope="module")
def messages(folder):
    found = {}
    with Reader(folder) as bag:
        for connection, _, data in bag.messages():
            message = serialization.deserialize_message(bytes(data), topics.message_class(connection.msgtype))
            found.setdefault(connection.topic.removeprefix("/ldws/"), []).append(message)
    return found


@pytest.mark.slow
def test_rclpy_reads_every_topic_with_its_values(messages):
    frames, _, monitor = drift()
    assert set(messages) == {*topics.TOPICS, "markers"} - {"reference", "lanes/points", "road_ahead", "steering_proof"}
    last = frames[-1][2]
    assert len(messages["lateral_state"]) == len(frames)
    assert messages["lateral_state"][-1].left_distance == last.lateral.left_distance
    assert messages["steering_command"][-1].curvature == last.command.curvature
    assert list(messages["lanes"][-1].lines[0].coefficients) == list(last.lanes.lines[0].coefficients)
    assert [clause.name for clause in messages["monitor/status"][0].clauses] == [c.name for c in monitor.clauses]
    for topic in set(messages) - {"markers"}:
        assert min(decode(topics.TOPICS[topic], message).stamp for message in messages[topic]) >= FIRST_STAMP


def test_markers_never_lapse_and_show_the_warning_at_once(messages):
    scenes = [array.markers for array in messages["markers"]]
    stamps = [seconds(scene[0].header.stamp) for scene in scenes]
    assert max(later - earlier for earlier, later in pairwise(stamps)) < LIFETIME
    warned = next(status for status in messages["warning/status"] if status.warning == Side.LEFT)
    scene = scenes[stamps.index(seconds(warned.header.stamp))]
    assert {"vehicle", "lines", "zone"} <= {marker.ns for marker in scene if marker.points}
    assert (scene[-1].text, scene[-1].header.frame_id) == ("WARNING LEFT", "base_link")


def test_the_bag_offers_what_the_nodes_offer(folder):
    metadata = yaml.safe_load((folder / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert (metadata["version"], metadata["storage_identifier"]) == (8, "mcap")
    assert isinstance(metadata["custom_data"], dict)
    for entry in metadata["topics_with_message_count"]:
        (offered,) = yaml.safe_load(entry["topic_metadata"]["offered_qos_profiles"])
        live = topics.publisher_qos(entry["topic_metadata"]["name"])
        for policy in ("history", "depth", "reliability", "durability"):
            assert offered[policy] == getattr(live, policy)


def test_the_definitions_have_the_hashes_of_the_generated_types(folder):
    prefixes = [Path(prefix) for prefix in os.environ.get("AMENT_PREFIX_PATH", sys.prefix).split(os.pathsep)]
    with Reader(folder) as bag:
        for connection in bag.connections:
            files = [prefix / "share" / f"{connection.msgtype}.json" for prefix in prefixes]
            hashes = json.loads(next(file for file in files if file.exists()).read_bytes())["type_hashes"]
            assert {"type_name": connection.msgtype, "hash_string": connection.digest} in hashes
