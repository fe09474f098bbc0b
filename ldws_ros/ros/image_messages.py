"""Makes the camera messages that we publish."""

from functools import cache
from typing import Any

from sensor_msgs.msg import CameraInfo

from ldws_ros.camera.model import Lens
from ldws_ros.util.arrays import Image


def image_message(image: Image, header: Any) -> Any:
    message = _bridge().cv2_to_imgmsg(image, "bgr8" if image.ndim == 3 else "mono8")
    message.header = header
    return message


def camera_info_message(lens: Lens, header: Any) -> Any:
    fx, fy, cx, cy = map(float, (lens.fx, lens.fy, lens.cx, lens.cy))
    model, count = ("equidistant", 4) if lens.fisheye else ("rational_polynomial", 8)
    return CameraInfo(
        header=header,
        width=lens.width,
        height=lens.height,
        distortion_model=model,
        d=[*map(float, lens.distortion), *[0.0] * count][:count],
        k=[fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
        r=[1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        p=[fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
    )


@cache
def _bridge() -> Any:
    from cv_bridge import CvBridge  # costs time and memory, and most runs publish no image

    return CvBridge()
