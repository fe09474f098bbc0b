"""One simulated drift to the left, to be saved in any form."""

import csv
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np
from bag_files import type_store, write_bag
from rosbags import rosbag2

from ldws_ros.interfaces import Side
from ldws_ros.messages import Encoder
from ldws_ros.settings import load_settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, Simulator
from ldws_ros.sim.steps import Drift, Hold

START = 1.7e9
MOUNT = ("--set", "camera.height=1.3", "--set", "camera.pitch_deg=3")
CAMERA, INFO, TWIST = "/front/image/compressed", "/front/camera_info", "/twist"


class Moment(NamedTuple):
    time: float
    jpeg: np.ndarray
    state: object
    left_distance: float


@cache
def drift():
    simulator = Simulator(load_settings(), Scenario((Hold(2.0), Drift(Side.LEFT, 0.4, until_distance=-0.2))))
    moments = []
    while not simulator.driver.finished:
        if simulator.is_due(FRAME_PERIOD):
            jpeg = cv2.imencode(".jpg", simulator.render())[1].ravel()
            truth = simulator.reference().left_distance
            moments.append(Moment(len(moments) * FRAME_PERIOD, jpeg, simulator.vehicle_state(), truth))
        simulator.step()
    return moments


class Messages:
    def __init__(self, ros1=False):
        self.ros1 = ros1
        self.store = type_store(ros1)
        self.types = self.store.types
        self.encoder = Encoder(self.types.__getitem__, "camera")

    def header(self, stamp):
        return self.types["std_msgs/msg/Header"](*[0] * self.ros1, self.encoder.time(stamp), "camera")

    def jpeg(self, stamp, data):
        return self.types["sensor_msgs/msg/CompressedImage"](self.header(stamp), "jpeg", data)

    def raw(self, stamp, encoding="mono8"):
        return self.types["sensor_msgs/msg/Image"](self.header(stamp), 4, 4, encoding, 0, 16, np.zeros(64, np.uint8))

    def info(self, stamp, focal_length):
        k = np.array([focal_length, 0, 319.5, 0, focal_length, 179.5, 0, 0, 1.0])
        region = self.types["sensor_msgs/msg/RegionOfInterest"](0, 0, 0, 0, False)
        arrays = np.zeros(5), k, np.zeros(9), np.zeros(12)
        return self.types["sensor_msgs/msg/CameraInfo"](
            self.header(stamp), 360, 640, "plumb_bob", *arrays, 0, 0, region
        )

    def twist(self, stamp, state):
        vector = self.types["geometry_msgs/msg/Vector3"]
        twist = self.types["geometry_msgs/msg/Twist"](vector(state.speed, 0, 0), vector(0, 0, state.yaw_rate))
        return self.types["geometry_msgs/msg/TwistStamped"](self.header(stamp), twist)

    def state(self, stamp, state, **changes):
        return self.encoder.encode(replace(state, stamp=stamp, **changes))

    def drive(self, moments=None, camera=lambda t: START + t, speed=lambda t: START + t, recorded=lambda t: START + t):
        """The three functions give each clock's reading at a time of the drive."""
        items = []
        for moment in moments or drift():
            items.append((recorded(moment.time), TWIST, self.twist(speed(moment.time), moment.state)))
            items.append((recorded(moment.time) + 1e-6, CAMERA, self.jpeg(camera(moment.time), moment.jpeg)))
        return items

    def write(self, path, items, plugin=rosbag2.StoragePlugin.MCAP):
        ordered = sorted(items, key=lambda item: item[0])
        return write_bag(path, [(round(time * 1e9), *rest) for time, *rest in ordered], self.store, plugin)


def write_folder(path, moments=None):
    path.mkdir(parents=True)
    for number, moment in enumerate(moments or drift()):
        (path / f"frame{number}.jpg").write_bytes(moment.jpeg.tobytes())
    return path


def rows_of(folder):
    with (folder / "frames.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])
