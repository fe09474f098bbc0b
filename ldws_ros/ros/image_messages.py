"""Makes the camera messages that we publish."""

from array import array
from typing import Any

from sensor_msgs.msg import CameraInfo
from sensor_msgs.msg import Image as ImageMessage

from ldws_ros.camera.model import Lens
from ldws_ros.util.arrays import Image


def image_message(image: Image, header: Any) -> Any:
    """Not by cv_bridge, which calls NumPy's deprecated `tostring` and assigns bytes, which rclpy checks one by one."""
    height, width = image.shape[:2]
    encoding, data = "bgr8" if image.ndim == 3 else "mono8", array("B", image.tobytes())
    return ImageMessage(header=header, height=height, width=width, encoding=encoding, step=image[0].size, data=data)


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
