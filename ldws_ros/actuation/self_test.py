"""When the only steering before the proof is harmless: first the taps, and then the pulses."""

from math import exp, inf, isfinite

from ldws_ros.actuation.limiter import Limited
from ldws_ros.actuation.pulses import Pulses
from ldws_ros.actuation.taps import TAP_EFFECT, Taps
from ldws_ros.actuation.zero_watch import NOISE
from ldws_ros.interfaces import SIDES, Flag, LateralState, Proof, Side, SteeringProof
from ldws_ros.util.scalars import LowPass, known

USUAL_TEST, LONGEST_TEST = 1.0, 6.0  # s
PAUSE, LONGEST_PAUSE = 5.0, 60.0  # s between tests. It doubles after pulses, so that the driver is not nagged
LARGEST_OFFSET = 0.45  # m/s^2 of steering from which the wheel may be taken to straight ahead
CENTRED = 0.008  # m/s^2; the same while the angle may read 20 times too little
ANSWERED = 0.45  # m/s of lateral velocity that a hand on the wheel puts right
UNFELT = 0.06  # m/s of lateral velocity that moves the vehicle too little to matter
CALM = 0.15  # m/s^2 across the lane, above which the driver is in a manoeuvre
EXTRAPOLATION, UNREST_MEMORY = 2.5, 0.15  # a wheel may settle this many times its last movement away, for these s
HORIZON, LAST_HORIZON = 4.5, 1.5  # s for which the vehicle has to stay in its lane as a test begins, and during it
HOLDING_TIME = 1.6  # s for which a test holds the wheel, with its ending and the fade


class SelfTest:
    """`departure` is the side of a correction that waits for the proof, if there is one.

    The steering angle is given as the lateral acceleration that it stands for.
    """

    def __init__(self, steering_delay: float) -> None:
        self._delay = steering_delay
        self.needs_taps = True
        self.ended_at = self._ready_at = -inf
        self._pause = PAUSE
        self._part: Taps | Pulses | None = None
        self.departure, self._proof, self._hand = Side.NONE, SteeringProof(0.0), Flag.UNKNOWN
        self._quick, self._mean = LowPass(0.04), LowPass(0.1)
        self._angle = 0.0
        self._rest = self._unrest = self._level = 0.0  # where the wheel would be without the test, give or take
        self._is_confirmed = False  # the camera has borne out the angle's sign and scale
        self._drift = 0.0  # the lateral velocity before the test, if so

    @property
    def is_running(self) -> bool:
        return self._part is not None

    @property
    def holds_wheel(self) -> bool:
        return self._part.holds_wheel if isinstance(self._part, Taps) else self.is_running

    def watch(self, now: float, elapsed: float, angle: float, hand: Flag, proof: SteeringProof) -> None:
        """`hand` is whether one is on the wheel."""
        self._angle, self._hand, self._proof = angle, hand, proof
        self.needs_taps |= proof.state is Proof.TEST_DUE  # they also give the bridge time to set its proof aside
        if proof.state is Proof.DISTURBED:
            self.forget(now)
            self._ready_at = now + PAUSE
        if proof.state is not Proof.PROVEN and isfinite(angle) and not isinstance(self._part, Pulses):
            self._rest, self._level = self._quick.step(angle, elapsed), self._mean.step(angle, elapsed)
            remembered = self._unrest * exp(-elapsed / UNREST_MEMORY)
            self._unrest = max(EXTRAPOLATION * abs(self._rest - self._level), remembered)

    def begin(self, now: float, lateral: LateralState, departure: Side, pull: float) -> bool:
        """True if it does, as that is harmless. `pull` is the acceleration across the lane while the angle is zero."""
        if now < self._ready_at <= now + LONGEST_PAUSE or not isfinite(self._angle):
            return False
        self._is_confirmed = self._proof.state in (Proof.SIGNALS_AGREE, Proof.TEST_DUE)
        self.departure, self._drift = departure, lateral.lateral_velocity * self._is_confirmed
        if departure in SIDES:
            has_room, duration = not self.needs_taps and _stays_inside(lateral, USUAL_TEST), USUAL_TEST
            has_room &= self._is_confirmed  # or the angle could not show what the pulses have to take back
        else:  # a test that is cut short finds no gain, and so cannot take its step back
            duration = TAP_EFFECT if self.needs_taps else HOLDING_TIME
            pushes = (0.0,) if self._hand is Flag.ON else (*self._steps, pull)
            is_calm = max(abs(lateral.lateral_acceleration), abs(self._rest + pull)) < CALM and self._unrest < NOISE
            is_calm &= not self.needs_taps or abs(lateral.lateral_velocity) < UNFELT  # a wrong zero adds to a drift
            has_room = is_calm and all(_coasts_inside(lateral, push, duration) for push in pushes)
        is_known = self._is_confirmed or max(abs(self._level), abs(self._rest - self._level)) < CENTRED
        if not (has_room and is_known and self._harmless_time() >= duration):
            return False
        if self.needs_taps:
            self._part = Taps(now, self._delay)
        else:
            self._part = Pulses(now, self._delay, departure, self._rest, self._drift)
        return True

    def is_near_line(self, lateral: LateralState) -> bool:
        return self.departure in SIDES or not _stays_inside(lateral, LAST_HORIZON)

    def end(self, now: float) -> None:
        """Pulses first take back what they have done."""
        if isinstance(self._part, Pulses):
            self._part.end(now)
        else:
            self.stop(now)

    def stop(self, now: float) -> None:
        if self._part:
            self.ended_at, self._ready_at = now, now + PAUSE
        if isinstance(self._part, Pulses):
            self._ready_at, self._pause = now + self._pause, min(2 * self._pause, LONGEST_PAUSE)
        self._part = None

    def hand_over(self) -> None:
        """To an action that follows the proof without a break."""
        self._part = None

    def forget(self, now: float) -> None:
        """Nothing is known of the actuator's zero any more."""
        self.stop(now)
        self.needs_taps, self._pause = True, PAUSE

    def step(self, now: float, elapsed: float, sent: Limited, lateral: LateralState) -> float:
        """The acceleration to ask for. `sent` has acted for `elapsed`."""
        part, wanted = self._part, 0.0
        if isinstance(part, Taps):
            part.step(now, sent.authority > 0.0)
            self.ended_at = part.released_at
            if part.are_done:
                self._part, self.needs_taps = None, False
            elif not (part.holds_wheel or _coasts_inside(lateral, 0.0, 0.0)):  # the next tap could add to the drift
                self.stop(now)
        elif part:
            has_room = _stays_inside(lateral, 0.0 if self.departure in SIDES else LAST_HORIZON)
            is_returning = self.departure.sign * lateral.lateral_velocity < -UNFELT
            if now - part.began_at > self._harmless_time() or is_returning or not has_room:
                part.end(now)
            wanted = part.step(now, elapsed, sent, self._angle, self._proof)
            if part.are_done:
                self.stop(now)
        return wanted

    @property
    def _steps(self) -> tuple[float, float]:
        """The range of the step that takes the wheel to zero."""
        return -self._rest - self._unrest, -self._rest + self._unrest

    def _harmless_time(self) -> float:
        """The pulses are about zero, the one command that means the same at any gain, so the step is the danger.

        It may be felt only if it stops a drift, or while a hand answers it.
        """
        if max(map(abs, self._steps)) > LARGEST_OFFSET:
            return 0.0
        is_answered = self._hand is not Flag.OFF and self.departure not in SIDES and self._is_confirmed
        longest = LONGEST_TEST
        for step in filter(None, self._steps):
            # Half, as a speed that reads too low makes the step seem smaller than it is.
            stopping = abs(self._drift) / 2 * (step * self._drift < 0.0)
            longest = min(longest, max(UNFELT, stopping, ANSWERED * is_answered) / abs(step))
        return longest


def is_straight(lateral: LateralState, speed: float) -> bool:
    """Here and a test's length ahead."""
    ahead = lateral.curvature + known(lateral.curvature_rate, 0.0) * speed * USUAL_TEST
    return max(abs(lateral.curvature), abs(ahead)) * speed * speed < LARGEST_OFFSET


def _stays_inside(lateral: LateralState, duration: float) -> bool:
    """A test holds the wheel and does not help, so it has to be over before the driver needs the wheel."""
    shift = (lateral.lateral_velocity + lateral.lateral_acceleration * duration / 2) * duration
    return -lateral.right_distance < shift < lateral.left_distance


def _coasts_inside(lateral: LateralState, acceleration: float, duration: float) -> bool:
    """Whether the vehicle stays in its lane if that acts during the test, and nobody steers afterwards."""
    shift = lateral.lateral_velocity * HORIZON + acceleration * duration * (HORIZON - duration / 2)
    return -lateral.right_distance < shift < lateral.left_distance
