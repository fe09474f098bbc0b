"""A bag's recorded steering commands, as signals."""

import math
from collections.abc import Callable
from typing import Any

from ldws_ros.bridge.vehicle_bridge import Signals
from ldws_ros.recordings.bags.bag import Bag

COMMANDED_ANGLE = "commanded_angle"
_FULL_AUTHORITY = 0.99


def commanded_angle(command: Any) -> float:
    """NaN unless the command alone steers: with less authority, the tyres' angle is partly the driver's."""
    return float(command.steering_angle) if command.active and command.authority >= _FULL_AUTHORITY else math.nan


def command_readers(bag: Bag) -> dict[str, tuple[int, Callable[[Any], Signals]]]:
    """The rank and the reader for the bag's topic of commands, if it has just one."""
    names = [topic.name for topic in bag.topics.values() if topic.type == "ldws_ros/msg/SteeringCommand"]
    if len(names) > 1:
        bag.notices.append(f"It holds several steering commands ({', '.join(names)}), so none is used.")
        return {}
    return dict.fromkeys(names, (0, lambda command: {COMMANDED_ANGLE: commanded_angle(command)}))
