"""Parameters of the bag player. `replay.launch.py` sets them from its arguments."""

from dataclasses import dataclass

from ldws_ros.settings.schema import parameter


@dataclass(frozen=True)
class PlayerSettings:
    bag: str = parameter("", "The ROS 2 or ROS 1 bag to play: a folder or a file.")
    rate: float = parameter(1.0, "Seconds of the bag per second, as far as the nodes keep up.", "", (0.01, 100.0))
    loop: bool = parameter(False, "Start again at the end.")
    paused: bool = parameter(False, "Wait for the service `player/pause` to be called with false.")
    speed: float = parameter(0.0, "A constant speed in place of the bag's. 0 takes the bag's.", "m/s", (0.0, 100.0))
    image_topic: str = parameter("", "The bag's camera topic, if it has several.")
    camera_info_topic: str = parameter("", "The bag's calibration topic, if it has several.")
    odometry_topic: str = parameter("", "The bag's speed topic, if it has several.")
