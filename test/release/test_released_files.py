"""What a release wrote still loads whole, and what is written now still has its columns and keys."""

import csv
import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml
from rosbags.rosbag2 import Reader

from ldws_ros import Side, interfaces, load_settings
from ldws_ros.cli.main import main
from ldws_ros.messages import decode
from ldws_ros.recordings.bags.bag import Bag
from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.signals.signal_map import load_signal_map

HERE = Path(__file__).parent
FREE_KEYS = ("setup",)  # whose own keys are the user's data


@pytest.fixture(params=sorted(file.parent.name for file in HERE.glob("*/names.json")))
def release(request, monkeypatch):
    monkeypatch.chdir(HERE / request.param)
    return HERE / request.param


def ldws(line, *more):
    with pytest.raises(SystemExit) as stop:
        main([*line.split(), *map(str, more)])
    assert stop.value.code == 0


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if isinstance(value, dict):
        inner = (keys(item, f"{path}/{key}") for key, item in value.items() if key not in FREE_KEYS)
        return {f"{path}/{key}" for key in value}.union(*inner)
    return set()


def document(path):
    return json.loads(path.read_bytes())


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def recorded_counts(folder):
    entries = yaml.safe_load((folder / "metadata.yaml").read_bytes())["rosbag2_bagfile_information"]
    return {each["topic_metadata"]["name"]: each["message_count"] for each in entries["topics_with_message_count"]}


def test_every_value_of_the_parameter_file_arrives(release):
    written = yaml.safe_load((release / "parameters.yaml").read_bytes())["/**"]["ros__parameters"]
    settings = load_settings(config="parameters.yaml")
    assert {"category": settings.category, **settings.given_values()} == written


@pytest.mark.parametrize("name", ["bag", "drive"])
def test_our_reader_gives_every_message(release, name):
    with Bag(release / name) as bag:
        assert Counter(message.topic for message in bag.messages(bag.topics)) == recorded_counts(release / name)
        assert bag.notices == []


@pytest.mark.parametrize("name", ["bag", "drive"])
def test_the_recorded_types_have_todays_hashes(release, name):
    with Reader(release / name) as bag:
        recorded = {connection.msgtype: connection.digest for connection in bag.connections}
    assert any(kind.startswith("ldws_ros/") for kind in recorded)
    assert recorded == {kind: known_types().hash_rihs01(kind) for kind in recorded}


def test_rclpy_reads_every_message_with_the_values_of_frames_csv(release):
    topics = pytest.importorskip("ros_harness")  # which itself skips where ROS is absent
    from rclpy.serialization import deserialize_message

    heard = {}
    with Reader(release / "bag") as bag:
        for connection, _, data in bag.messages():
            message = deserialize_message(bytes(data), topics.message_class(connection.msgtype))
            if kind := getattr(interfaces, type(message).__name__, None):
                message = decode(kind, message)
                assert repr(message) == repr(decode(kind, known_types().deserialize_cdr(data, connection.msgtype)))
            heard.setdefault(connection.topic, []).append(message)
    assert {topic: len(messages) for topic, messages in heard.items()} == recorded_counts(release / "bag")
    last = table(release / "frames.csv")[-1]
    assert heard["/ldws/lateral_state"][-1].left_distance == pytest.approx(float(last["left_distance"]), abs=1e-4)
    assert heard["/ldws/warning/status"][-1].warning is Side.LEFT


def test_the_signal_map_keeps_its_output(release):
    output = load_signal_map("signals.yaml").output
    assert (output.topic, output.type_name) == ("/car/steer", "geometry_msgs/msg/TwistStamped")


def test_the_drive_replays_to_the_same_events_in_the_same_formats(release, tmp_path):
    ldws("replay drive drive --config parameters.yaml --signals signals.yaml --out", tmp_path)
    then, now = document(release / "events.json"), document(tmp_path / "drive" / "events.json")
    assert keys(then) <= keys(now)
    assert (now["format"], now["frames"], now["dropped"]) == (then["format"], then["frames"], 0)
    assert [(event["kind"], event["side"]) for event in now["events"]] == [
        ("warning", "left"),
        ("intervention", "left"),
    ]
    for result in ("drive/frames.csv", "summary.csv"):
        old, new = table(release / Path(result).name), table(tmp_path / result)
        assert (list(new[0])[: len(old[0])], len(new)) == (list(old[0]), len(old))
    assert set(recorded_counts(release / "bag")) <= set(recorded_counts(tmp_path / "drive" / "bag"))


def test_the_log_loads_whole_and_gets_its_verdict(release, tmp_path):
    rows = table(release / "run.csv")
    log, notices = read_log(release / "run.csv", rows[0])
    assert ({name: len(column) for name, column in log.columns.items()}, notices) == (
        dict.fromkeys(rows[0], len(rows)),
        [],
    )
    ldws("assess run.csv --procedure paper.drift --columns columns.yaml --out", tmp_path)
    then, now = document(release / "verdicts.json"), document(tmp_path / "verdicts.json")
    assert keys(then) <= keys(now)
    assert (now["format"], now["verdict"]) == (then["format"], then["verdict"])


def test_detect_prints_the_same_keys(release, capsys):
    ldws("detect road.jpg --config parameters.yaml")
    assert keys(document(release / "detect.json")) <= keys(json.loads(capsys.readouterr().out))


def test_the_python_example_of_the_reference_warns_of_the_drift(release, tmp_path):
    page = (HERE.parents[1] / "docs" / "reference.md").read_text(encoding="utf-8")
    [example] = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    with Bag(release / "drive") as bag:
        pictures = [each.message.data for each in bag.messages(["/front/image/compressed"])]
        truth = [each.message.left_distance for each in bag.messages(["/ldws/reference"])]
    images = [cv2.imdecode(np.asarray(picture), cv2.IMREAD_COLOR) for picture in pictures]
    video = cv2.VideoWriter(str(tmp_path / "drive.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 10, images[0].shape[1::-1])
    for image in images:
        video.write(image)
    video.release()
    shutil.copy("parameters.yaml", tmp_path / "car.yaml")
    done = subprocess.run([sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True, check=True)
    printed = [re.match(r"(\S+) s: (\S+) m", line).groups() for line in done.stdout.splitlines()]
    assert float(printed[0][1]) > 0
    for time, distance in printed:
        assert float(distance) == pytest.approx(truth[round(float(time) * 10)], abs=0.1)
