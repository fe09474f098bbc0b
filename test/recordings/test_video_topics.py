import sys

import numpy as np
import pytest
from bag_files import type_store, write_bag
from video_files import number_of, numbered, packets

from ldws_ros.messages import Encoder
from ldws_ros.recordings.opening import open_recording
from ldws_ros.recordings.playback import open_playback
from ldws_ros.recordings.recording import ReplayOptions
from ldws_ros.settings import load_settings
from ldws_ros.util.errors import InputError

TYPES = type_store().types
START, RATE, COUNT = 100.0, 20, 20


def compressed_image(header, data, label):
    return TYPES["sensor_msgs/msg/CompressedImage"](header, label, data)


def foxglove(header, data, label):
    return TYPES["foxglove_msgs/msg/CompressedVideo"](header.stamp, header.frame_id, data, label)


def ffmpeg(header, data, label):
    return TYPES["ffmpeg_image_transport_msgs/msg/FFMPEGPacket"](header, 64, 48, label, 0, 0, False, data)


def write(path, sent, make=compressed_image, label="h264"):
    """Packets are recorded in the order of sending, each with its frame's stamp."""
    header = Encoder(TYPES.__getitem__, "front").header
    messages = [make(header(START + number / RATE), np.frombuffer(data, np.uint8), label) for number, data in sent]
    times = sorted(round((START + number / RATE) * 1e9) for number, _ in sent)
    items = [(time, "/front/video", message) for time, message in zip(times, messages, strict=True)]
    return write_bag(path / "bag", items, type_store())


def read(bag):
    """By the number that each frame's stamp gives: the number in its image, or None for a dropped one."""
    shown = {}
    with open_recording(bag, ReplayOptions(speed=20.0), "base_link") as recording:
        for frame in recording.events:
            assert frame.frame_id == "front"
            number = round((frame.stamp - START) * RATE)
            try:
                shown[number] = number_of(frame.decode())
            except InputError:
                shown[number] = None
    return shown


@pytest.mark.parametrize("b_frames", [0, 2])
@pytest.mark.parametrize(
    ("make", "codec", "label"),
    [
        (compressed_image, "h264", "h264"),
        (compressed_image, "hevc", ""),
        (foxglove, "h264", "h264"),
        (foxglove, "hevc", "h265"),
        (ffmpeg, "h264", "libx264"),
        (ffmpeg, "hevc", "hevc;nv12;bgr8;bgr8"),
    ],
)
def test_each_frame_of_a_video_topic_has_its_own_stamp(tmp_path, make, codec, label, b_frames):
    bag = write(tmp_path, packets(numbered(COUNT), codec, b_frames=b_frames), make, label)
    assert read(bag) == {number: number for number in range(COUNT)}


@pytest.mark.parametrize("codec", ["h264", "hevc"])
@pytest.mark.parametrize("lost", [{0, 1, 2}, {3}])
def test_after_a_lost_packet_no_frame_is_used_until_the_next_keyframe(tmp_path, codec, lost):
    sent = [packet for packet in packets(numbered(COUNT), codec, keyframes=8) if packet[0] not in lost]
    expected = {number: None if min(lost) < number < 8 else number for number, _ in sent}
    assert read(write(tmp_path, sent, label=codec)) == expected


def test_parameter_sets_may_come_in_a_message_of_their_own(tmp_path):
    (_, first), *rest = packets(numbered(COUNT), keyframes=100)
    cut = first.index(b"\0\0\1\x65")
    assert read(write(tmp_path, [(0, first[:cut]), (0, first[cut:]), *rest])) == {n: n for n in range(COUNT)}


def test_the_player_publishes_a_video_as_images(tmp_path):
    bag = write(tmp_path, packets(numbered(COUNT), b_frames=2), foxglove)
    with open_playback(load_settings(values={"player.bag": str(bag), "player.speed": 20.0})) as playback:
        images = [message for step in playback.steps() for topic, message in step.messages if topic == "image"]
    assert [(number_of(image.data), image.step) for image in images] == [(n, 3 * 64) for n in range(COUNT)]


def test_a_missing_decoder_is_named(tmp_path, monkeypatch):
    bag = write(tmp_path, packets(numbered(2)))
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(InputError, match=r"need PyAV.*pip install"):
        read(bag)
