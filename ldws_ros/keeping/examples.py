"""Two textbook controllers, to start your own from. Neither makes up for the steering's delay."""

from math import atan

from ldws_ros.keeping.controller import ControlState
from ldws_ros.settings import Settings


class PurePursuit:
    """Steers along the arc to the point on the target path that lies `plugin.look_ahead` seconds ahead."""

    def __init__(self, settings: Settings) -> None:
        self._look_ahead: float = settings.plugin("look_ahead", 1.5)

    def command(self, state: ControlState) -> float:
        ahead = state.speed * self._look_ahead
        bend = state.road.curvature_at(ahead / 3) * ahead**2 / 2
        aside = bend - state.error - state.lateral.lateral_velocity * self._look_ahead
        return state.speed**2 * 2 * aside / (ahead**2 + aside**2)


class Stanley:
    """Turns the front axle's course towards the target path, by `plugin.gain` for each metre of error."""

    def __init__(self, settings: Settings) -> None:
        self._gain = settings.plugin("gain", 0.6)
        # Of the course. Steering by the angle itself would give wheelbase over speed, which is too quick for the delay.
        self._time_constant: float = settings.plugin("time_constant", 0.6)

    def command(self, state: ControlState) -> float:
        angle = -atan(state.lateral.lateral_velocity / state.speed) - atan(self._gain * state.error / state.speed)
        return state.speed**2 * state.road.curvature_at(0.0) + state.speed * angle / self._time_constant
