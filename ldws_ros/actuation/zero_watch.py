"""Finds an actuator whose zero is not the angle signal's, by where a command of zero takes the wheel."""

from math import inf, isfinite
from statistics import median

from ldws_ros.actuation.pulses import PULSE
from ldws_ros.actuation.taps import LATEST_ANSWER
from ldws_ros.interfaces import SteeringCommand
from ldws_ros.util.scalars import LowPass, clamp

SMOOTHING = 0.02  # s
# In m/s^2 by which the wheel strays from its way to zero. The first spoils a tap, and the second counts in full.
NOISE, WRONG_ZERO = 0.05, 0.2
OVERSHOOT = 2.0  # times a tap's step, by which a hand may answer it once the wheel is free again
SHOWN_FOR = 0.5  # s in which a hand that moved the wheel shows in the torque
MOST_STRAYS = 4  # to one side, that a hand may account for. One counts double if no hand was sensed


class ZeroWatch:
    """Angles are given as the lateral accelerations that they stand for."""

    def __init__(self, steering_delay: float) -> None:
        self._delay = steering_delay
        self._smoothing = LowPass(SMOOTHING)
        self._angle = self._start = 0.0
        self._tapped_at, self._strayed_at, self._is_pulsed = -inf, inf, False
        self._holding_since = inf
        self._stray = self._strays = 0.0
        self.is_doubted = False  # the wheel has strayed, and no pulses have followed since

    @property
    def has_strayed(self) -> bool:
        """Just now."""
        return isfinite(self._strayed_at)

    @property
    def is_wrong(self) -> bool:
        return abs(self._strays) >= MOST_STRAYS

    def on_command(self, command: SteeringCommand, now: float) -> None:
        if not (self._is_watching(now) or self.has_strayed):
            self._start = self._angle
        self._holding_since = min(self._holding_since, now) if command.authority >= 1.0 else inf
        self._is_pulsed = command.active and (self._is_pulsed or command.steering_angle != 0.0)
        if self._is_pulsed:
            self._tapped_at, self._strays, self.is_doubted = -inf, 0.0, False
        elif command.active:
            self._tapped_at = now

    def on_angle(self, angle: float, is_untouched: bool, now: float, elapsed: float) -> None:
        """`is_untouched` if a torque signal shows that no hand is on the wheel."""
        if isfinite(angle):
            self._angle = self._smoothing.step(angle, elapsed)
        if self._is_watching(now):
            farthest = self._start * (1.0 if now - self._holding_since > self._delay else 1.0 + OVERSHOOT)
            stray = self._angle - median((farthest, self._angle, 0.0))
            pulse = 2 * PULSE * self._is_pulsed  # more than any does, even one that has grown too soon
            if abs(stray) > max(NOISE + pulse, abs(self._stray) * self.has_strayed):
                self._strayed_at, self._stray, self.is_doubted = min(self._strayed_at, now), stray, True
        if self.has_strayed and not 0.0 <= now - self._strayed_at < SHOWN_FOR:
            self._strayed_at = inf
            self._strays += clamp(self._stray / WRONG_ZERO, 1.0) * (1 + is_untouched)

    def _is_watching(self, now: float) -> bool:
        return self._is_pulsed or 0.0 <= now - self._tapped_at < self._delay + LATEST_ANSWER
