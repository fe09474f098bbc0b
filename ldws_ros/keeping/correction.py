"""One correction in `prevention` mode: where it steers to, and when the wheel can be handed back."""

from collections import deque
from statistics import fmean, linear_regression

from ldws_ros.interfaces import LateralState, Side
from ldws_ros.util.scalars import clamp, known, linear_share

TARGET_DISTANCE = 0.6  # m inside the line, or the lane's centre if that is nearer
BACK_INSIDE = 0.15  # m short of the target, from which the vehicle counts as back
INSIDE = 0.06  # m from the line, from which a driver may take over; a little more than starts a correction
NOT_LEAVING = 0.03  # m/s towards the line, at most, for handing back
TIME_TO_FAR_LINE = 4.0  # s that a driver who is handed the wheel gets before the opposite line
CALM = 0.04  # m/s of smoothed lateral velocity; the smoothing rules out a swing that is parallel for a moment
PARALLEL = 0.015  # m/s of lateral velocity, below which the vehicle runs parallel
FREE_DRIFT = 0.04  # m/s^2; at this, a vehicle left alone takes over 5 s to use up the target distance
ABSURD = 100.0  # bound on the samples, which keeps their sums finite
SMOOTHING = 0.3  # s
SETTLED = 1.2  # s for which the vehicle has to be settled before the correction ends


class Correction:
    def __init__(self, side: Side, state: LateralState, now: float, free_acceleration: float) -> None:
        """`free_acceleration` is the lateral acceleration that the vehicle had before, left to itself."""
        self.side = side
        self.lane_index = state.lane_index
        self._free_acceleration = free_acceleration
        self._time = now
        self._velocity = state.lateral_velocity
        self._holding = 0.0
        self._recent: deque[tuple[float, float, float, float]] = deque()  # time, error, command, the road's demand

    @property
    def parting_acceleration(self) -> float:
        """The command to hold while fading out. A small one is noise, and would leave the vehicle drifting."""
        return self._holding if abs(self._holding) >= 2 * FREE_DRIFT else 0.0

    def error(self, state: LateralState) -> float:
        """How far left of the target the vehicle is."""
        room = 0.5 * (state.left_distance + state.right_distance)
        target = room if room < TARGET_DISTANCE else TARGET_DISTANCE
        return self.side.sign * (target - state.distance(self.side))

    def can_hand_back(self, state: LateralState, coming_velocity: float) -> bool:
        """True if a driver may take over: the vehicle is inside its lane, and no longer leaving it."""
        outward = max(self.side.sign * state.lateral_velocity, self.side.sign * coming_velocity)
        return state.distance(self.side) > INSIDE and outward < NOT_LEAVING

    def overshoots(self, state: LateralState, coming_velocity: float) -> bool:
        """True while the vehicle returns so briskly that a hand which only rests would soon let it cross the lane."""
        # The smoothed velocity keeps one noisy sample from ending the correction.
        inward = -min(self.side.sign * rate for rate in (state.lateral_velocity, self._velocity, coming_velocity))
        return inward * TIME_TO_FAR_LINE > state.left_distance + state.right_distance - state.distance(self.side)

    def is_over(self, state: LateralState, now: float, speed: float, commanded: float, coming_velocity: float) -> bool:
        """True once the vehicle is back inside, runs parallel, and would stay there with the wheel free."""
        share, self._time = linear_share(now - self._time, SMOOTHING), now
        self._velocity += share * (state.lateral_velocity - self._velocity)
        error, recent = self.error(state), self._recent
        if not (self.side.sign * error < BACK_INSIDE and abs(self._velocity) < CALM):
            recent.clear()
            return False
        road = speed * speed * known(state.curvature, 0.0)
        recent.append((now, clamp(error, ABSURD), commanded, clamp(road, ABSURD)))
        if now - recent[0][0] < SETTLED:
            return False
        times, errors, commands, roads = zip(*recent, strict=True)
        while now - recent[0][0] >= SETTLED:
            recent.popleft()
        self._holding, road = fmean(commands), fmean(roads)
        # Either test suffices: a steering offset needs a steady command, although a free wheel runs straight.
        stays = abs(self._holding) < FREE_DRIFT or (
            abs(road) < FREE_DRIFT and abs(self._free_acceleration - road) < FREE_DRIFT
        )
        # All three, as the velocity may be biased, the position's slope lags, and commands are still in flight.
        rates = self._velocity, linear_regression(times, errors).slope, coming_velocity
        return stays and all(abs(rate) < PARALLEL for rate in rates)
