"""The real node on frames as cameras send them."""

import json
from array import array
from functools import partial
from itertools import count, cycle

import cv2
import numpy as np
import pytest
from camera_frames import ENCODINGS, compressed, raw
from ros_harness import message_class
from video_files import packets

from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.reasons import Reason
from ldws_ros.ros.image_messages import camera_info_message
from ldws_ros.settings import load_settings
from ldws_ros.sim.mount import with_measured_mount
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import Simulator

SETTINGS = with_measured_mount(load_settings())
# Wider than the default lens, so that ignoring the calibration moves the lines.
SIMULATOR = Simulator(with_measured_mount(load_settings(values={"camera.hfov_deg": 75})), Scenario(offset=0.3))


def own_lines(lanes):
    return {line.place: line.coefficients[0] for line in lanes.lines if abs(line.place) == 1 and not line.coasting}


class CameraDriver:
    def __init__(self, ros, topic):
        self.ros, self.topic, self.lanes = ros, topic, ros.watch("lanes")
        self.info = camera_info_message(SIMULATOR.lens, ros.encoder.header(0.0))
        self._stamps = count(20)

    def show(self, make, until=None):
        """Sends frames until one of them gives lines, or until the condition holds."""
        sent = set()

        def feed():
            fields, stamp = vars(make()), next(self._stamps) / 16
            kind, suffix = ("Image", "") if "encoding" in fields else ("CompressedImage", "/compressed")
            fields["data"] = array("B", fields["data"])  # bytes would be checked one by one
            header = self.ros.encoder.header(stamp)
            sent.add(stamp)
            self.ros.send("/cam/camera_info", self.info)
            self.ros.send(self.topic + suffix, message_class(f"sensor_msgs/msg/{kind}")(header=header, **fields))

        until = until or (lambda lanes: lanes.stamp in sent and len(own_lines(lanes)) == 2)
        self.ros.wait_for(lambda: self.lanes and until(self.lanes[-1]), feed, period=1 / 16)
        return self.lanes[-1]


def clean_lines():
    perception = LanePerception(SETTINGS, SIMULATOR.lens)
    lanes = [perception.on_image(frame / 16, SIMULATOR.render(), frame / 16) for frame in range(12)]
    return pytest.approx(own_lines(lanes[-1]), abs=0.03)


def cut_jpeg():
    message = compressed(SIMULATOR.render(), ".jpg")
    message.data = message.data[:-2000]
    return message


def test_every_form_gives_the_lines_of_the_clean_one_and_a_bad_frame_is_counted(ros):
    ros.start("lane_perception", values=SETTINGS.given_values(), image_topic="/cam/image_raw")
    camera, expected = CameraDriver(ros, "/cam/image_raw"), clean_lines()
    camera.info.distortion_model = "double_sphere"
    camera.show(lambda: compressed(SIMULATOR.render(), ".jpg"), lambda lanes: "'double_sphere'" in lanes.detail)
    assert camera.lanes[-1].reason is Reason.BAD_CALIBRATION
    camera.info.distortion_model = "plumb_bob"
    for suffix, format in ((".jpg", "png"), (".png", "rgb8; jpeg compressed bgr8")):
        assert own_lines(camera.show(lambda: compressed(SIMULATOR.render(), suffix, format))) == expected  # noqa: B023
    assert not any(lanes.reason is Reason.BAD_IMAGE for lanes in camera.lanes)
    dropped = camera.lanes[-1].frames_dropped  # a busy machine loses some
    assert camera.show(cut_jpeg, lambda lanes: "cut short" in lanes.detail).frames_dropped > dropped
    for encoding in ENCODINGS:
        lanes = camera.show(lambda: raw(SIMULATOR.render(), encoding, 5, big_endian=True, bits=12))  # noqa: B023
        assert own_lines(lanes) == expected, encoding
    assert own_lines(camera.show(lambda: raw(cv2.resize(SIMULATOR.render(), (960, 540)), "yuyv"))) == expected


def test_one_form_is_subscribed_to_and_the_other_takes_over_when_that_stops(ros):
    ros.start("lane_perception", values={"qos_overrides./ldws/image.subscription.reliability": "reliable"})
    lanes, stamps, image = ros.watch("lanes"), count(100), np.zeros((90, 160, 3), np.uint8)
    frames = {
        "/ldws/image": message_class("sensor_msgs/msg/Image")(**vars(raw(image, "bgr8"))),
        "/ldws/image/compressed": message_class("sensor_msgs/msg/CompressedImage")(**vars(compressed(image, ".jpg"))),
    }

    def send(*topics):
        header = ros.encoder.header(next(stamps) / 20)
        for topic in topics:
            frames[topic].header = header
            ros.send(topic, frames[topic])

    def subscribed():
        return [topic for topic in frames if ros.node.count_subscribers(topic)]

    ros.wait_for(lambda: lanes and len(subscribed()) == 2)
    ros.wait_for(lambda: len(subscribed()) == 1, lambda: send(*frames), period=0.05)
    for topic in (*reversed(frames), *reversed(frames)):
        enough = lanes[-1].frames_processed + 5
        ros.wait_for(
            lambda: subscribed() == [topic] and lanes[-1].frames_processed > enough,  # noqa: B023
            partial(send, topic),
            period=0.05,
        )
    assert ros.node.get_subscriptions_info_by_topic("/ldws/image")[0].qos_profile.reliability.name == "RELIABLE"


def test_a_rectified_topic_takes_the_projection_of_a_file_with_any_name(ros, tmp_path):
    folder = tmp_path / "моя 車: #1 'é'"
    folder.mkdir()
    lens = SIMULATOR.lens
    calibration = {
        "image_width": lens.width,
        "image_height": lens.height,
        "camera_matrix": [lens.fx, 0, lens.cx, 0, lens.fy * 1.3, lens.cy, 0, 0, 1],
        "distortion_coefficients": [-0.3, 0.1, 0, 0, 0],
        "projection_matrix": [lens.fx, 0, lens.cx, 0, 0, lens.fy, lens.cy, 0, 0, 0, 1, 0],
    }
    (folder / "lens.yaml").write_text(json.dumps(calibration))
    values = {**SETTINGS.given_values(), "camera.x": -1, "camera.calibration": str(folder / "lens.yaml")}
    text = json.dumps({"/**": {"ros__parameters": values}}, indent=2, ensure_ascii=False)
    (folder / "van.yaml").write_text(text, encoding="utf-8-sig", newline="\r\n")
    ros.start("lane_perception", config=folder / "van.yaml", image_topic="/cam/image_rect_color")
    camera = CameraDriver(ros, "/cam/image_rect_color")
    assert own_lines(camera.show(lambda: raw(SIMULATOR.render(), "rgb8"))) == clean_lines()


def test_a_video_topic_under_any_name_gives_lines_and_turned_images_are_named(ros):
    ros.start("lane_perception", values=SETTINGS.given_values(), image_topic="/cam/h264")
    lanes, diagnoses = ros.watch("lanes"), ros.watch("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
    info, stamps = camera_info_message(SIMULATOR.lens, ros.encoder.header(0.0)), count(20)
    images = [SIMULATOR.render() for _ in range(8)]

    def send(video):
        header, data = ros.encoder.header(next(stamps) / 16), array("B", next(video)[1])
        ros.send("/cam/camera_info", info)
        ros.send("/cam/h264", message_class("sensor_msgs/msg/CompressedImage")(header=header, data=data))

    ros.wait_for(lambda: lanes)  # it listens for an Image first
    turned = cycle(packets([cv2.rotate(image, cv2.ROTATE_180) for image in images]))
    ros.wait_for(
        lambda: any("upside down" in status.message for each in diagnoses for status in each.status),
        partial(send, turned),
        period=1 / 16,
    )
    upright, expected = cycle(packets(images, "hevc")), clean_lines()
    ros.wait_for(lambda: own_lines(lanes[-1]) == expected, partial(send, upright), period=1 / 16)
