"""The `lane_perception` node: from camera frames to `lanes`, their points and `overlay`."""

import math
import os
from functools import partial
from typing import Any

import cv2
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from ldws_ros.camera.decoding import decode_image
from ldws_ros.camera.image_formats import BitDepth
from ldws_ros.hmi.overlay import draw_overlay
from ldws_ros.interfaces import LaneLines, Side
from ldws_ros.messages import seconds
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.perception.mount.memory import MountMemory
from ldws_ros.ros.base import WATCH_PERIOD, StageNode
from ldws_ros.ros.camera_frame import CameraFramePublisher
from ldws_ros.ros.diagnostic_checks import camera_checks
from ldws_ros.ros.environment import Segment
from ldws_ros.ros.image_messages import image_message
from ldws_ros.ros.running import run_node
from ldws_ros.ros.static_transforms import has_tf_messages, subscribe_static
from ldws_ros.ros.topics import sensor_qos
from ldws_ros.settings.parameters import COMPRESSED, RAW, TRANSPORTS
from ldws_ros.util import arrays
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import user_path
from ldws_ros.vehicle.transforms import STATIC_TOPIC
from ldws_ros.watchdog import TIMEOUT

_IMAGE_TOPICS = {RAW: (Image, "image"), COMPRESSED: (CompressedImage, "image/compressed")}
_OVERLAY_PIXELS = 1920 * 1200  # more would not fit into the node's shared memory


class FormChoice:
    """Chooses between a camera's raw and compressed topics, as image_transport encodes each form that is subscribed to.

    The choice goes by the frames that arrive, as a form may be advertised and never sent, or be lost on its way.
    """

    def __init__(self, preferred: str) -> None:
        self._preferred = preferred
        self._last = ("", 0.0)  # the form and stamp of the last frame used
        self.reset()

    def reset(self) -> None:
        self._chosen = ""
        self._heard_at, self._other_since = -math.inf, math.inf

    def wanted(self, now: float) -> tuple[str, ...]:
        """The forms to subscribe to."""
        if abs(now - self._heard_at) > TIMEOUT:
            self.reset()
        return (self._chosen,) if self._chosen else TRANSPORTS

    def accepts(self, form: str, stamp: float, now: float) -> bool:
        if self._chosen and form != self._chosen:
            return False
        # The other form is used at once, but chosen only after the preferred one has had time to arrive.
        if form == self._preferred or now - self._other_since > TIMEOUT:
            self._chosen, self._other_since = form, math.inf
        elif not self._chosen:
            self._other_since = min(self._other_since, now)
        self._heard_at = now
        (last_form, last_stamp), self._last = self._last, (form, stamp)
        return not (stamp and stamp == last_stamp and form != last_form)

    def on_handled(self, now: float) -> None:
        """Restarts the time-out, so that the time spent on a slow frame does not count as a silent camera."""
        self._heard_at = now


class LanePerceptionNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("lane_perception", **options)
        self._perception = LanePerception(self.settings)
        self._perception.set_image_topic(self.resolve_topic_name("image"))
        self._depth = BitDepth()
        self._forms = FormChoice(self.settings.camera.transport)
        self._images: dict[str, Any] = {}  # the subscriptions, by form
        self._publish = self.output("lanes")
        self._publish_points = self.output("lanes/points", diagnosed=False)
        self._overlay = self.publisher(Image, "overlay")
        self._warning = self.subscribe_lazily("warning/status")
        self.subscribe_value("vehicle_state", self._perception.on_vehicle_state)
        self.subscribe(CameraInfo, "camera_info", lambda info, _: self._perception.on_camera_info(info), sensor_qos(1))
        self._subscribe_to(TRANSPORTS)
        self._mount_notice = ""
        if has_tf_messages(self):
            self._connect_transforms()
        self.every(WATCH_PERIOD, self._tick)
        self._memory = self._open_memory()
        self.diagnostics.add_checks(**camera_checks(self, self._perception))
        if memory := self._memory:
            self.diagnostics.add_checks(mount_file=lambda _: memory.warning)

    def reset(self) -> None:
        self._perception.reset()
        self._forms.reset()

    def _open_memory(self) -> MountMemory | None:
        """A bag or the simulator is not this vehicle, so `auto` keeps nothing on their clock."""
        name = self.settings.camera.mount_file
        if name.lower() in ("", "none") or (name.lower() == "auto" and self.get_parameter("use_sim_time").value):
            return None
        if name.lower() != "auto":
            return MountMemory(user_path(name))
        camera = self.resolve_topic_name("image").strip("/").replace("/", ".")
        return MountMemory(user_path(os.environ.get("ROS_HOME") or "~/.ros") / "ldws_ros" / f"{camera}.mount.yaml")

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
        self._publish(self._perception.tick(now))
        self._subscribe_to(self._forms.wanted(now))

    def _subscribe_to(self, forms: tuple[str, ...]) -> None:
        for form, (message_type, topic) in _IMAGE_TOPICS.items():
            if form in forms and form not in self._images:
                self._images[form] = self.subscribe(message_type, topic, partial(self._on_frame, form), sensor_qos(1))
            elif form in self._images and form not in forms:
                self.unsubscribe(self._images.pop(form))

    def _on_frame(self, form: str, frame: Any, now: float) -> None:
        if self._forms.accepts(form, seconds(frame.header.stamp), now):
            self._process(frame, now)
            self._forms.on_handled(self.now())

    def _process(self, frame: Any, now: float) -> None:
        try:
            image = decode_image(frame, self._depth)
        except InputError as error:
            self._perception.on_bad_image(str(error))
            self.complain("a frame", error)
            return
        static = self._perception.static_mount
        static.follow(frame.header.frame_id)
        lanes = self._perception.on_image(seconds(frame.header.stamp, now), image, now)
        self._publish_points(self._perception.points if lanes.valid else None)
        self._publish(lanes)
        if lanes.valid:
            self._remember_mount(now)
        if static.notice != self._mount_notice:
            self._mount_notice = static.notice
            self.get_logger().info(static.notice or f"The camera's mount no longer comes from {STATIC_TOPIC}.")
        if self._overlay.get_subscription_count():
            self._draw(image, lanes, frame.header, now)

    def _draw(self, image: arrays.Image, lanes: LaneLines, header: Any, now: float) -> None:
        if camera := self._perception.camera:
            status = self._warning(now)
            overlay = draw_overlay(image, camera, lanes, status.warning if status else Side.NONE)
            self._overlay.publish(image_message(_shrunk(overlay), header))


def _shrunk(overlay: arrays.Image) -> arrays.Image:
    scale = math.sqrt(_OVERLAY_PIXELS / (overlay.shape[0] * overlay.shape[1]))
    return overlay if scale >= 1 else cv2.resize(overlay, None, fx=scale, fy=scale)


def main() -> None:
    run_node(LanePerceptionNode, Segment.OVERLAY)


if __name__ == "__main__":
    main()
