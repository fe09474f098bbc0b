"""The only steering before the proof: taps that look for the actuator's zero, and then slight pulses to both sides.

The last pulse takes back what the steering angle shows the test to have done, so that the course stays as it was.
"""

from math import exp, inf, isfinite
from statistics import median

from ldws_ros.actuation.limiter import Limited
from ldws_ros.interfaces import SIDES, LateralState, Proof, Side, SteeringProof
from ldws_ros.util.scalars import LowPass, clamp, known

TAPS = (0.01, 0.04, 0.11)  # s of a command of zero. Each finds an error that would make the next one harmful
TAP_EFFECT = 0.6  # s for which the taps in effect hold the wheel
LATEST_ANSWER = 0.11  # s beyond the steering's delay in which a tap may still move the wheel
NOTICE = 0.03  # s before the first tap, in which the bridge hears that lane keeping is active
PULSE = 0.9  # m/s^2 at the largest gain that the vehicle may have
SHORTEST_SWING, LONGEST_SWING = 0.12, 0.35  # s; half a pulse. The angle shows a short one, the camera only a long one
SWING_GROWTH = 0.1  # s per s
ENDING_TIME = 0.12  # s; time constant with which the last pulse takes back what the others have done
ENDED = 0.3  # share of a pulse that is left then
LONGEST_ENDING = 0.6  # s; if it begins at the line, it is over before a driver who sees that can act
USUAL_TEST, LONGEST_TEST = 1.0, 6.0  # s
PAUSE = 5.0  # s between tests
LARGEST_OFFSET = 0.45  # m/s^2 of steering from which the wheel may be taken to straight ahead
ANSWERED = 0.45  # m/s of lateral velocity that a hand on the wheel puts right
CENTRED = 0.008  # m/s^2; the same while the angle may read 20 times too little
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
        self.is_running = self.holds_wheel = False
        self.needs_taps = True
        self.ended_at = self._began_at = self._ready_at = -inf
        self._ending_since = inf
        self._taps, self._tap_at = 0, inf  # how many have been made, and when the next or the present one begins
        self._direction, self._is_held = 0.0, False
        self._departure = Side.NONE
        self._proof = SteeringProof(0.0)
        self._quick, self._mean, self._on_its_way = LowPass(0.04), LowPass(0.1), LowPass(steering_delay / 2)
        self._angle = 0.0
        self._rest = self._unrest = self._level = 0.0  # where the wheel would be without the test, give or take
        self._commanded = self._measured = 0.0  # lateral velocities that the test has given
        self._is_confirmed = False  # the camera has borne out the angle's sign and scale
        self._drift = 0.0  # the lateral velocity before the test, if so

    def watch(self, now: float, elapsed: float, angle: float, is_held: bool, proof: SteeringProof) -> None:
        """The wheel `is_held` by a hand, for all that is known."""
        self._angle, self._is_held, self._proof = angle, is_held, proof
        if proof.state is Proof.DISTURBED:
            self.stop(now)
            self.needs_taps, self._ready_at = True, now + PAUSE
        if isfinite(angle) and (self.needs_taps or not self.is_running):
            self._rest, self._level = self._quick.step(angle, elapsed), self._mean.step(angle, elapsed)
            remembered = self._unrest * exp(-elapsed / UNREST_MEMORY)
            self._unrest = max(EXTRAPOLATION * abs(self._rest - self._level), remembered)

    def begin(self, now: float, lateral: LateralState, departure: Side, pull: float) -> bool:
        """True if it does, as that is harmless. `pull` is the acceleration across the lane while the angle is zero."""
        if now < self._ready_at <= now + PAUSE or not isfinite(self._angle):
            return False
        self._is_confirmed = self._proof.state is Proof.SIGNALS_AGREE
        self._departure, self._drift = departure, lateral.lateral_velocity * self._is_confirmed
        is_calm = departure not in SIDES and abs(lateral.lateral_acceleration) < CALM
        if self.needs_taps:
            has_room, shortest = is_calm and _coasts_inside(lateral, 0.0), TAP_EFFECT
        elif departure in SIDES:
            has_room, shortest = _stays_inside(lateral, USUAL_TEST), USUAL_TEST
        else:  # a test that is cut short finds no gain, and so cannot take its step back
            has_room = is_calm and all(_coasts_inside(lateral, step) for step in (*self._steps, pull))
            shortest = HOLDING_TIME
        is_known = self.needs_taps or self._is_confirmed or abs(self._level) < CENTRED
        if has_room and is_known and self._harmless_time() >= shortest:
            self.is_running, self.holds_wheel = True, not self.needs_taps
            self._began_at, self._ending_since, self._taps, self._tap_at = now, inf, 0, now + NOTICE
            self._direction, self._commanded, self._measured = -departure.sign or 1.0, 0.0, 0.0
        return self.is_running

    def end(self, now: float) -> None:
        """One more pulse takes back what the others have done."""
        self._ending_since = min(self._ending_since, now)

    def stop(self, now: float) -> None:
        if self.is_running:
            self.is_running = self.holds_wheel = False
            self.ended_at, self._ready_at = now, now + PAUSE

    def forget(self, now: float) -> None:
        """The wiring may be another by the time that lane keeping is back."""
        self.stop(now)
        self.needs_taps = True

    def step(self, now: float, elapsed: float, sent: Limited, lateral: LateralState) -> float:
        """The acceleration to ask for. `sent` has acted for `elapsed`."""
        size, age = PULSE / self._proof.largest_gain, now - self._began_at
        if self.needs_taps:
            self._tap(now)
            return 0.0
        given = sent.blended_curvature * sent.speed**2
        self._commanded += given * elapsed
        self._measured += known(self._angle - self._rest, 0.0) * elapsed
        on_its_way = self._on_its_way.step(given, elapsed)
        has_room = _stays_inside(lateral, 0.0 if self._departure in SIDES else LAST_HORIZON)
        is_returning = self._departure.sign * lateral.lateral_velocity < -UNFELT
        if age > self._harmless_time() or is_returning or not has_room:
            self.end(now)
        if self._ending_since < inf:
            centre, left = self._left_to_take_back(on_its_way)
            wanted = clamp(centre, size) - clamp(left / ENDING_TIME, size)
            is_done = max(abs(wanted - centre), abs(given - centre)) < ENDED * size
            if is_done or not (sent.authority and 0.0 <= now - self._ending_since < LONGEST_ENDING):
                self.stop(now)
            return wanted
        if self._direction * self._commanded >= size * min(SHORTEST_SWING + SWING_GROWTH * age, LONGEST_SWING):
            self._direction = -self._direction
        return self._direction * size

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
        is_answered = self._is_held and self._departure not in SIDES and self._is_confirmed
        longest = LONGEST_TEST
        for step in filter(None, self._steps):
            # Half, as a speed that reads too low makes the step seem smaller than it is.
            stopping = abs(self._drift) / 2 * (step * self._drift < 0.0)
            longest = min(longest, max(UNFELT, stopping, ANSWERED * is_answered) / abs(step))
        return longest

    def _tap(self, now: float) -> None:
        if self._ending_since < inf:
            self.stop(now)
        elif self.holds_wheel:
            if now - self._tap_at > TAPS[self._taps]:
                self.holds_wheel, self.ended_at = False, now
                self._taps, self._tap_at = self._taps + 1, now + self._delay + LATEST_ANSWER
        elif now >= self._tap_at:
            self._tap_at = now
            self.is_running = self.holds_wheel = self.needs_taps = self._taps < len(TAPS)

    def _left_to_take_back(self, on_its_way: float) -> tuple[float, float]:
        """The command that leaves the wheel where it was, and the test's impulse in terms of the command.

        Until the angle has shown the command's sign, only commands can cancel each other.
        """
        gain = self._proof.angle_gain
        if not abs(gain) > self._proof.angle_gain_margin:
            return 0.0, self._commanded
        velocity = self._measured + (gain * on_its_way - self._rest) * self._delay
        # The sum is not exact, so it errs on the side of stopping a drift: by half of it to all of it.
        velocity -= median((-self._drift / 2, velocity, -self._drift))
        return self._rest / gain, velocity / gain


def is_straight(lateral: LateralState, speed: float) -> bool:
    """Here and a test's length ahead."""
    ahead = lateral.curvature + known(lateral.curvature_rate, 0.0) * speed * USUAL_TEST
    return max(abs(lateral.curvature), abs(ahead)) * speed * speed < LARGEST_OFFSET


def _stays_inside(lateral: LateralState, duration: float) -> bool:
    """A test holds the wheel and does not help, so it has to be over before the driver needs the wheel."""
    shift = (lateral.lateral_velocity + lateral.lateral_acceleration * duration / 2) * duration
    return -lateral.right_distance < shift < lateral.left_distance


def _coasts_inside(lateral: LateralState, acceleration: float) -> bool:
    """Whether the vehicle stays in its lane if that acts during the test, as the hand on the wheel may be asleep."""
    shift = lateral.lateral_velocity * HORIZON + acceleration * HOLDING_TIME * (HORIZON - HOLDING_TIME / 2)
    return -lateral.right_distance < shift < lateral.left_distance
