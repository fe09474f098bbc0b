"""The `lane_perception` node: from camera frames to `lanes`, their points and `overlay`."""

import math
from typing import Any

import cv2
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo
from std_msgs.msg import Header

from ldws_ros.camera.frames import CameraFrame
from ldws_ros.hmi.overlay import blank_overlay, caption_of, draw_overlay
from ldws_ros.interfaces import LaneLines, Side
from ldws_ros.perception.camera_checks.checks import CameraChecks
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.perception.mount.memory import MountMemory
from ldws_ros.ros.base import WATCH_PERIOD, StageNode
from ldws_ros.ros.camera_frame import CameraFramePublisher
from ldws_ros.ros.camera_input import CameraInput
from ldws_ros.ros.cdr import STAMP_END
from ldws_ros.ros.diagnostic_checks import camera_checks
from ldws_ros.ros.environment import Segment
from ldws_ros.ros.image_output import ImageOutput
from ldws_ros.ros.running import run_node
from ldws_ros.ros.static_transforms import has_tf_messages, subscribe_static
from ldws_ros.ros.topics import sensor_qos
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError
from ldws_ros.util.state_files import state_folder
from ldws_ros.util.textfiles import user_path
from ldws_ros.vehicle.transforms import STATIC_TOPIC

_OVERLAY_PIXELS = 1920 * 1200  # more would not fit into the node's shared memory


class LanePerceptionNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("lane_perception", **options)
        cv2.setNumThreads(1)  # the arrays are small, and idle threads spin
        self._perception = LanePerception(self.settings)
        self._perception.set_image_topic(self.resolve_topic_name("image"))
        self._publish = self.output("lanes")
        self._publish_points = self.output("lanes/points", diagnosed=False)
        self._overlay = ImageOutput(self, "overlay")
        self._warning = self.subscribe_lazily("warning/status")
        self.subscribe_value("vehicle_state", self._perception.on_vehicle_state, deferred=True)
        self._calibration = b""
        self.subscribe(CameraInfo, "camera_info", self._on_camera_info, sensor_qos(1), raw=True, deferred=True)
        self._camera = CameraInput(self, self._process, self._on_bad_frame)
        self._mount_notice = ""
        if has_tf_messages(self):
            self._connect_transforms()
        self.every(WATCH_PERIOD, self._tick)
        self._memory = self._open_memory()
        self.diagnostics.add_checks(**camera_checks(self, self._perception))
        self._checks = CameraChecks(self._perception, is_offline=False)
        self.diagnostics.add_checks(camera=lambda _: " ".join(finding.notice() for finding in self._checks.findings))
        if memory := self._memory:
            self.diagnostics.add_checks(mount_file=lambda _: memory.warning)

    def reset(self) -> None:
        self._perception.reset()
        self._camera.reset()

    def finish(self) -> None:
        self._overlay.finish(blank_overlay("STOPPED"))

    def _open_memory(self) -> MountMemory | None:
        """A bag or the simulator is not this vehicle, so `auto` keeps nothing on their clock."""
        name = self.settings.camera.mount_file
        if name.lower() in ("", "none") or (name.lower() == "auto" and self.get_parameter("use_sim_time").value):
            return None
        if name.lower() != "auto":
            return MountMemory(user_path(name))
        camera = self.resolve_topic_name("image").strip("/").replace("/", ".")
        return MountMemory(state_folder() / f"{camera}.mount.yaml")

    def _remember_mount(self, now: float) -> None:
        perception = self._perception
        if (memory := self._memory) and perception.learner and perception.camera:
            before = memory.notice
            memory.update(perception.learner, perception.camera.lens, perception.static_mount.settings, now)
            if memory.notice != before:
                self.get_logger().info(memory.notice)

    def _connect_transforms(self) -> None:
        publisher = CameraFramePublisher(self, self._perception) if self.settings.camera.publish_tf else None

        def on_static(message: Any) -> None:
            self._perception.static_mount.tree.add(message)
            if publisher:
                publisher.on_static(message)

        subscribe_static(self, on_static)

    def _tick(self, now: float) -> None:
        if lanes := self._perception.tick(now):
            self._publish(lanes)
            if self._overlay.is_watched:
                self._overlay.publish(blank_overlay(caption_of(lanes)))
        self._camera.tick(now)

    def _on_camera_info(self, data: bytes, _now: float) -> None:
        """It comes with every frame, and is only read when more than its stamp has changed."""
        if (calibration := data[STAMP_END:]) != self._calibration:
            try:
                info = deserialize_message(data, CameraInfo)
            except RuntimeError:
                self.complain("camera_info", InputError("the message is not a whole CameraInfo"))
                return
            self._calibration = calibration
            self._perception.on_camera_info(info)

    def _on_bad_frame(self, error: InputError) -> None:
        self._perception.on_bad_image(str(error))
        self.complain("a frame", error)

    def _process(self, frame: CameraFrame, now: float) -> None:
        stamp = frame.header.stamp or now
        if self._perception.is_overtaken(stamp, now):
            return
        try:
            image = frame.decode()
        except InputError as error:
            self._on_bad_frame(error)
            return
        static = self._perception.static_mount
        static.follow(frame.header.frame_id)
        lanes = self._perception.on_image(stamp, image, now)
        self.catch_up()  # so that the stages of a composed process answer with the newest signals
        self._publish_points(self._perception.points if lanes.valid else None)
        self._publish(lanes)
        if lanes.valid:
            self._remember_mount(now)
        if static.notice != self._mount_notice:
            self._mount_notice = static.notice
            self.get_logger().info(static.notice or f"The camera's mount no longer comes from {STATIC_TOPIC}.")
        if self._overlay.is_watched:
            self._draw(lanes, Header(stamp=frame.header.time, frame_id=frame.header.frame_id))

    def _draw(self, lanes: LaneLines, header: Any) -> None:
        perception, status = self._perception, self._warning(self.now())
        overlay = draw_overlay(perception.image, perception.camera, lanes, status.warning if status else Side.NONE)
        self._overlay.publish(_shrunk(overlay), header)


def _shrunk(overlay: Image) -> Image:
    scale = math.sqrt(_OVERLAY_PIXELS / (overlay.shape[0] * overlay.shape[1]))
    return overlay if scale >= 1 else cv2.resize(overlay, None, fx=scale, fy=scale)


def main() -> None:
    run_node(LanePerceptionNode, Segment.OVERLAY)


if __name__ == "__main__":
    main()
