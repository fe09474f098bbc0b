"""The values that the standards leave to the tester, drawn at random from the seed."""

import random

from ldws_ros.interfaces import Side
from ldws_ros.settings import Settings
from ldws_ros.sim.driver import Step
from ldws_ros.sim.road import Road, Segment
from ldws_ros.sim.scenario import Scenario

Range = tuple[float, float]

KMH = 1 / 3.6
LANE_WIDTH = 3.75  # m; the widest that all standards allow, so that a lorry has room to build up a drift
RUN_UP = 1.5  # s of steady driving, in which the stack finds the lane
HASTE = 2.5  # `Drift.haste` with which the drift is steady before a wide vehicle gets its warning
NEAR_CENTRE = 0.18  # m off centre; up to 0.2 m still counts as the centre of the lane
DIRECTIONS = {"left": Side.LEFT, "right": Side.RIGHT}

_MARGIN = 0.1  # the share of a range that is left out at each end, so that the run is valid
_BESIDE_LINE = 0.35  # m between tyre and paint when driving along the opposite line


class Choices:
    """Each procedure has its own random generator, so its runs do not depend on which others are chosen."""

    def __init__(self, settings: Settings, procedure: str) -> None:
        self._vehicle = settings.vehicle
        self._rng = random.Random(f"{settings.sim.seed} {procedure}")

    @property
    def room(self) -> float:
        """Metres from a tyre of the centred vehicle to the centre of the paint."""
        return (LANE_WIDTH - self._vehicle.width) / 2

    def within(self, span: Range, margin: float | None = None) -> float:
        low, high = span
        margin = _MARGIN * (high - low) if margin is None else margin
        return self._rng.uniform(low + margin, high - margin)

    def opposite(self, side: Side) -> float:
        """The offset at which the vehicle drives close to the line opposite `side`."""
        return -side.sign * max(self.room - _BESIDE_LINE, 0.0)

    def speed(self, span: Range) -> float:
        """A vehicle that cannot reach the range drives as fast as it can, and its runs are invalid."""
        return min(self.within(span), self._vehicle.top_speed)

    def scenario(
        self,
        steps: tuple[Step, ...],
        speed: float,
        offset: float = 0.0,
        segments: tuple[Segment, ...] = (),
        load: float = 0.0,
    ) -> Scenario:
        road = Road(segments, LANE_WIDTH)
        return Scenario(steps, speed=speed, offset=offset, road=road, load=load, seed=self._rng.getrandbits(32))
