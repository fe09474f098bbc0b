"""A topic of images for a viewer that keeps the last one for ever, as RViz does."""

from contextlib import suppress
from typing import Any

from rclpy.duration import Duration
from sensor_msgs.msg import Image as ImageMessage

from ldws_ros.ros.base import StageNode
from ldws_ros.ros.image_messages import image_message
from ldws_ros.util.arrays import Image

_DELIVERY_PATIENCE = 0.5  # s


class ImageOutput:
    def __init__(self, node: StageNode, topic: str) -> None:
        self._node, self._publisher = node, node.publisher(ImageMessage, topic)

    @property
    def is_watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def publish(self, image: Image, header: Any = None) -> None:
        self._publisher.publish(image_message(image, header or self._node.encoder.header(self._node.now())))

    def finish(self, image: Image) -> None:
        """Leaves the viewers with this image. It takes many packets, which may have to be sent again."""
        self.publish(image)
        with suppress(RuntimeError):  # not every middleware can tell
            self._publisher.wait_for_all_acked(Duration(seconds=_DELIVERY_PATIENCE))
