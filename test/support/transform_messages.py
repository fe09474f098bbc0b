"""Messages of `/tf_static`, in a bag's types or in rclpy's."""

from scipy.spatial.transform import Rotation

from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.vehicle.transforms import TF_MESSAGE, Transform, TransformTree

OPTICAL = (-90, 0, -90)  # REP 103's optical axes in a link's


def edge(parent, child, xyz=(0, 0, 0), rpy_deg=(0, 0, 0)):
    x, y, z, w = Rotation.from_euler("xyz", rpy_deg, degrees=True).as_quat().tolist()
    return {child: Transform(parent, tuple(map(float, xyz)), (w, x, y, z))}


def tf_static(transforms, types=None):
    types = types or known_types().types.__getitem__
    stamp = types("builtin_interfaces/msg/Time")(sec=0, nanosec=0)
    return types(TF_MESSAGE)(transforms=[each.to_message(child, stamp, types) for child, each in transforms.items()])


def tree_of(*messages):
    tree = TransformTree()
    for transforms in messages:
        tree.add(tf_static(transforms))
    return tree
