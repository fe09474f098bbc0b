"""Turns marker descriptions into a `visualization_msgs/MarkerArray`. The caller supplies the message classes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ldws_ros.hmi.markers import Marker, Shape
from ldws_ros.messages import Encoder, split_seconds

LIFETIME = 0.5  # s; the scene vanishes when its publisher stops
_ADD, _DELETE_ALL = 0, 3
_GEOMETRY = [f"geometry_msgs/msg/{name}" for name in ("Point", "Vector3", "Quaternion", "Pose")]
_NOTHING = Marker("", Shape.LINE_STRIP, np.empty((0, 3)), (0.0, 0.0, 0.0))


def marker_array(encoder: Encoder, stamp: float, markers: Iterable[Marker]) -> Any:
    """The array begins with DELETEALL, so that no marker of the previous array stays."""
    types = encoder.types
    header, no_bytes = encoder.header(stamp), np.empty(0, np.uint8)
    shared = {
        "header": header,
        "lifetime": types("builtin_interfaces/msg/Duration")(**split_seconds(LIFETIME)),
        "frame_locked": True,
        "colors": [],
        "texture_resource": "",
        "texture": types("sensor_msgs/msg/CompressedImage")(header=header, format="", data=no_bytes),
        "uv_coordinates": [],
        "mesh_resource": "",
        "mesh_file": types("visualization_msgs/msg/MeshFile")(filename="", data=no_bytes),
        "mesh_use_embedded_materials": False,
    }
    make = types("visualization_msgs/msg/Marker")
    messages = [
        make(id=index, action=_ADD if index else _DELETE_ALL, **_own_fields(encoder, marker), **shared)
        for index, marker in enumerate([_NOTHING, *markers])
    ]
    return types("visualization_msgs/msg/MarkerArray")(markers=messages)


def _own_fields(encoder: Encoder, marker: Marker) -> dict[str, Any]:
    point, vector, quaternion, pose = map(encoder.types, _GEOMETRY)
    points = [point(x=x, y=y, z=z) for x, y, z in marker.points.tolist()]
    size = float(marker.size)
    # For text, scale.x is the width of a space. Left at zero, RViz 2 sizes spaces for letters 2 m high.
    x, y, z = {Shape.TEXT_VIEW_FACING: (size / 3, 0.0, size), Shape.TRIANGLE_LIST: (1.0, 1.0, 1.0)}.get(
        marker.shape, (size, 0.0, 0.0)
    )
    position = points.pop() if marker.shape is Shape.TEXT_VIEW_FACING else point(x=0.0, y=0.0, z=0.0)
    red, green, blue = marker.colour
    return {
        "ns": marker.group,
        "type": int(marker.shape),
        "pose": pose(position=position, orientation=quaternion(x=0.0, y=0.0, z=0.0, w=1.0)),
        "scale": vector(x=x, y=y, z=z),
        "color": encoder.types("std_msgs/msg/ColorRGBA")(r=red, g=green, b=blue, a=marker.alpha),
        "points": points,
        "text": marker.text,
    }
