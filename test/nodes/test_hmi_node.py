import shutil
import time

import numpy as np
import pytest

from ldws_ros.hmi.cluster import HEIGHT, RED, WIDTH
from ldws_ros.interfaces import LdwsState, LdwsStatus, Side
from ldws_ros.reasons import Reason


def audio_diagnoses(arrays):
    return [status for array in arrays for status in array.status if status.name == "/ldws/hmi: audio"]


def warn_left(ros):
    ros.send("warning/status", LdwsStatus(time.time(), LdwsState.ACTIVE, Reason.NONE, warning=Side.LEFT))


def has_left_bar(message):
    return (np.frombuffer(message.data, np.uint8).reshape(HEIGHT, WIDTH, 3)[:, :35] == RED).all(axis=2).any()


def test_h2_without_an_audio_device_the_node_says_so_and_still_shows_the_warning(ros):
    ros.start("hmi")
    arrays = ros.watch("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
    images = ros.watch("cluster", "sensor_msgs/msg/Image")
    diagnosis = ros.wait_for(lambda: audio_diagnoses(arrays))[0]
    assert diagnosis.level == diagnosis.WARN
    assert "hmi.audio_device" in diagnosis.message
    ros.wait_for(lambda: images and has_left_bar(images[-1]), lambda: warn_left(ros))


@pytest.mark.skipif(not shutil.which("aplay"), reason="needs aplay, from alsa-utils")
def test_h1_the_node_plays_a_warning_on_the_default_device(ros, tmp_path, monkeypatch):
    tape, config = tmp_path / "tape.raw", tmp_path / "alsa.conf"
    config.write_text(f'pcm.default {{ type file; slave.pcm {{ type null }}; file "{tape}"; format raw }}')
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(config))

    def left_alone():
        played = np.fromfile(tape, ("<i2", 2))
        return np.count_nonzero((np.abs(played[:, 0]) > 20_000) & (played[:, 1] == 0))

    ros.start("hmi")
    arrays = ros.watch("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
    ros.wait_for(lambda: any(status.level == status.OK for status in audio_diagnoses(arrays)))
    assert not left_alone()
    ros.wait_for(lambda: left_alone() > 1000, lambda: warn_left(ros))
