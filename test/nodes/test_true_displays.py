"""What RViz and the loudspeaker are left with when a node dies, stalls or stops."""

import os
import signal
import time
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest
from ros_harness import message_class, stop_all

from ldws_ros.hmi.cluster import GREEN, RED, YELLOW
from ldws_ros.hmi.sounds import RATE, TUNES
from ldws_ros.interfaces import HmiStatus, Lamp, Sound
from ldws_ros.ros.image_messages import image_message
from ldws_ros.settings import load_settings
from ldws_ros.settings.node_names import BRIDGE, COMPOSED
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator

# It notes which process plays and what, and needs no sound library.
PLAYER = '#!/bin/sh\nexec cat >> "$(dirname "$0")/$PPID.raw"\n'


def pixels(message):
    return np.frombuffer(message.data, np.uint8).reshape(message.height, message.width, 3)


class Car:
    """Drives straight on the wall clock, and keeps the last images as RViz does."""

    def __init__(self, ros, folder, sound=True):
        settings = with_measured_mount(load_settings(values={"hmi.sound": sound, "sim.image_width": 480}))
        simulator = Simulator(settings, Scenario())
        self.values, self.has_camera = settings.given_values(), True
        self._ros, self._folder, self._frames = ros, folder, cycle([simulator.render() for _ in range(5)])
        self._clusters, self._overlays = (
            ros.watch(topic, "sensor_msgs/msg/Image", qos=1) for topic in ("cluster", "overlay")
        )

    def drive_until(self, condition):
        self._ros.wait_for(condition, self._feed, 0.05)

    def has_lamp(self, colour):
        return bool(self._clusters) and (pixels(self._clusters[-1])[25:] == colour).all(axis=2).any()

    def shows_take_over(self):
        return self.has_lamp(RED) and self.has_lamp(YELLOW) and not self.has_lamp(GREEN)

    def shows_lane(self):
        if not self._overlays:
            return False
        blue, green, red = np.moveaxis(pixels(self._overlays[-1]).astype(int), -1, 0)
        return (green > np.maximum(blue, red) + 100).any()

    def tape(self, name):
        return self._folder / f"{self._ros.processes[name].process.pid}.raw"

    def _feed(self):
        odometry = message_class("nav_msgs/msg/Odometry")(header=self._ros.encoder.header(time.time()))
        odometry.twist.twist.linear.x = 20.0
        self._ros.send("odometry", odometry)
        if self.has_camera:
            self._ros.send("image", image_message(next(self._frames), odometry.header))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "aplay").write_text(PLAYER)
    (tmp_path / "aplay").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    return tmp_path


@contextmanager
def stalled(node):
    node.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        node.process.send_signal(signal.SIGCONT)


def has_take_over(tape):
    played = np.frombuffer(tape.read_bytes()[: 4 * RATE] if tape.exists() else b"", "<i2")[::2]
    (first, _), (second, _), _ = TUNES[Sound.HANDS_ON].notes
    return len(played) == RATE and np.abs(np.fft.rfft(played)).argmax() in (first, second)


def has_children(node):
    threads = Path(f"/proc/{node.process.pid}/task")
    return any(each.read_text() for each in threads.glob("*/children"))


def test_h6_the_displays_stay_true_when_the_composed_stack_stalls_loses_its_camera_and_stops(folder, ros):
    car = Car(ros, folder)
    ros.start(values=car.values, composed=True)
    statuses, markers = ros.watch("hmi/status"), ros.watch("markers", "visualization_msgs/msg/MarkerArray")

    def is_working():
        return car.shows_lane() and car.has_lamp(GREEN) and not car.has_lamp(RED)

    def is_linked():
        """The lamp check is green without the bridge, which stands in only for a node that it has heard."""
        return sum((each.ldws_lamp, each.off_lamp) == (Lamp.GREEN, Lamp.DARK) for each in statuses) > 5

    car.drive_until(lambda: is_working() and is_linked())
    with stalled(ros.processes[COMPOSED]):
        car.drive_until(lambda: car.shows_take_over() and not car.shows_lane())
        silent_since = time.time()
        car.drive_until(lambda: has_take_over(car.tape(BRIDGE)))
        # lkas and the monitor go by its silence. Statuses from before the stall may still be arriving.
        assert all(each.stamp < silent_since and each.signal != "hmi_silent" for each in statuses)
    car.drive_until(lambda: is_working() and not has_children(ros.processes[BRIDGE]))

    ros.kill(BRIDGE)  # so that the rest is the stack's own doing
    car.has_camera = False
    car.drive_until(lambda: not (car.shows_lane() or car.has_lamp(GREEN)))
    ros.start(BRIDGE, values=car.values)
    car.has_camera = True
    car.drive_until(lambda: is_working() and len(markers[-1].markers) > 1)

    assert stop_all(list(ros.processes.values())) == [0, 0]
    ros.processes.clear()
    ros.wait_for(lambda: statuses[-1].signal == "stopped" and not (car.has_lamp(GREEN) or car.shows_lane()))
    ros.wait_for(lambda: len(markers[-1].markers) == 1)  # the one that deletes all
    last = statuses[-1]
    assert (last.ldws_lamp, last.lkas_lamp, last.failure_lamp) == (Lamp.DARK, Lamp.DARK, Lamp.YELLOW)
    assert last.sound is Sound.SILENT


def test_h6_without_sound_a_silent_hmi_is_shown_and_nothing_plays(folder, ros):
    car = Car(ros, folder, sound=False)
    ros.start(BRIDGE, values=car.values)
    ros.wait_for(car.shows_take_over, lambda: ros.send("hmi/status", HmiStatus(time.time())), period=1.0)
    assert not has_children(ros.processes[BRIDGE])
    assert not list(folder.glob("*.raw"))
