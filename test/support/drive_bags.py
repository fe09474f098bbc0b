"""Writes a simulated drift to the left as a bag."""

from functools import cache

import cv2
import numpy as np
from bag_files import type_store, write_bag

from ldws_ros.interfaces import LaneLines, Side, SteeringCommand, VehicleState
from ldws_ros.messages import Encoder, split_seconds
from ldws_ros.settings import load_settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import FRAME_PERIOD, SIGNAL_PERIOD, Simulator
from ldws_ros.sim.steps import Drift, HandsOff, Hold

START = 1_700_000_000.0  # s, when it was recorded
SETTINGS = with_measured_mount(load_settings(values={"hmi.sound": False}))
RECORDED_OUTPUT = "from the recording"


@cache
def drive():
    """The lens, and (time, a vehicle state or a JPEG, the true distance to the left line)."""
    simulator = Simulator(SETTINGS, Scenario((Hold(1.0), Drift(Side.LEFT, 0.5), HandsOff())))
    items = []
    while (distance := simulator.reference(0).left_distance) > -0.2:
        simulator.step()
        if simulator.is_due(SIGNAL_PERIOD):
            items.append((simulator.time, simulator.vehicle_state(), distance))
        if simulator.is_due(FRAME_PERIOD):
            items.append((simulator.time, cv2.imencode(".jpg", simulator.render())[1].ravel(), distance))
    return simulator.lens, items


def write_drive(path, stamp=lambda time: START + time, signals=("twist",), blind_for=0.0, outputs=False, start=START):
    """ROS 1 if `path` ends in .bag. The signals go on for `blind_for` seconds after the last frame."""
    ros1 = path.suffix == ".bag"
    store = type_store(ros1)
    ours, recorded = Encoder(store.types.__getitem__, "base_link"), []

    def make(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def header(time):
        return make(
            "std_msgs/Header", *[0] * ros1, make("builtin_interfaces/Time", *split_seconds(stamp(time)).values()), ""
        )

    def write(topic, time, message):
        recorded.append((round(start * 1e9) + round(time * 1e9), topic, message))

    lens, items = drive()
    last = next(item for _, item, _ in reversed(items) if isinstance(item, VehicleState))
    blind = [(items[-1][0] + gap, last, None) for gap in np.arange(SIGNAL_PERIOD, blind_for, SIGNAL_PERIOD)]
    k = np.array([lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1], float)
    optics = "plumb_bob", np.zeros(5), k, np.eye(3).ravel(), np.zeros(12), 0, 0
    region = make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    write(
        "/front/camera_info",
        0.0,
        make("sensor_msgs/CameraInfo", header(0.0), lens.height, lens.width, *optics, region),
    )
    for time, item, _ in items + blind:
        if not isinstance(item, VehicleState):
            write("/front/image/compressed", time, make("sensor_msgs/CompressedImage", header(time), "jpeg", item))
            if outputs:
                write("/ldws/lanes", time, ours.encode(LaneLines(stamp(time), detail=RECORDED_OUTPUT)))
                write("/ldws/steering_command", time, ours.encode(SteeringCommand(stamp(time), curvature=9.0)))
                write("/ldws/overlay", time, make("sensor_msgs/Image", header(time), 1, 1, "mono8", 0, 1, item[:1]))
                write("/clock", time, make("rosgraph_msgs/Clock", ours.time(5.0)))
            continue
        if "twist" in signals:
            vectors = [make("geometry_msgs/Vector3", *v) for v in ((item.speed, 0, 0), (0, 0, item.yaw_rate))]
            write(
                "/can/twist",
                time,
                make("geometry_msgs/TwistStamped", header(time), make("geometry_msgs/Twist", *vectors)),
            )
        if "vehicle_state" in signals:
            state = VehicleState(stamp(time), detail=RECORDED_OUTPUT, speed=item.speed, yaw_rate=item.yaw_rate)
            write("/ldws/vehicle_state", time, ours.encode(state))
    return write_bag(path, recorded, store)
