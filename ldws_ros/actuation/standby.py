"""Stands in for a bridge that has died or hangs: it frees the wheel, and keeps a pass-through open."""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from ldws_ros.actuation.fields import STAMP, Output
from ldws_ros.watchdog import FAILURE_GAP, TIMEOUT

PERIOD = 0.02  # s
REPEATED_FOR = 0.2  # s for which the release is repeated, as a message can be lost
AWAITED_FOR = 0.1  # s to wait for the controller's next command, as the stored one may be older than the bridge's last
LINKING = 5.0  # s that DDS may take to find the controller


class Heartbeat(NamedTuple):
    now: float  # by the bridge's clock
    is_steering: bool
    released: dict[str, float]  # the quantities that free the wheel
    is_muted: bool = False  # someone else may be steering, whom a disable command would fight


class Standby:
    """Sends nothing while heartbeats come. `wall` is a steady clock, and `now` is ROS time."""

    def __init__(self, output: Output, new_message: Callable[[], Any], send: Callable[[Any], object]) -> None:
        self._output, self._new_message, self._send = output, new_message, send
        self._beat: Heartbeat | None = None
        self._controllers_command: Any = None
        self._beat_at = self._commanded_at = self._sent_at = -inf
        self._in_charge_since = self._resend_at = inf
        self.bridge_has_ended = self._is_replaced = False

    @property
    def is_in_charge(self) -> bool:
        return self._in_charge_since < inf

    @property
    def has_live_bridge(self) -> bool:
        return self._beat is not None and not self.is_in_charge

    @property
    def lacks_controller(self) -> bool:
        return bool(self._output.pass_through) and self._controllers_command is None

    def on_other_bridge(self) -> None:
        self._is_replaced |= self.is_in_charge

    def on_heartbeat(self, beat: Heartbeat, wall: float) -> None:
        self._beat, self._beat_at = beat, wall
        self._in_charge_since = self._resend_at = inf

    def on_controller(self, message: Any, wall: float) -> None:
        self._controllers_command, self._commanded_at = message, wall
        if self.is_in_charge or self.bridge_has_ended:
            self._pass_on()

    def tick(self, wall: float, now: float) -> None:
        # The silence has to show on both clocks, as a simulated one may stand still or jump.
        silence = min(wall - self._beat_at, abs(now - self._beat.now)) if self._beat else 0.0
        if not self.is_in_charge and (self.bridge_has_ended or silence > TIMEOUT):
            self._in_charge_since = wall
            is_due = (self._beat and self._beat.is_steering) or wall - self._commanded_at < TIMEOUT
            if self._controllers_command is not None and is_due:
                self._resend_at = wall + AWAITED_FOR
        if wall >= self._resend_at:
            self._pass_on()
        if self._beat and self._is_releasing and wall - self._sent_at >= PERIOD / 2:
            self._sent_at = wall
            self._send(self._output.fill(self._new_message(), self._beat.released | {STAMP: now}))

    @property
    def has_released(self) -> bool:
        """True once no command of ours holds the wheel."""
        if self.is_in_charge:
            return not self._is_releasing and self._resend_at == inf
        return not (self._beat and self._beat.is_steering)

    def is_done(self, wall: float) -> bool:
        is_linking = self.lacks_controller and wall - self._in_charge_since < LINKING
        is_needed = is_linking or wall - self._commanded_at < FAILURE_GAP or not self.has_released
        return self._is_replaced or (self.bridge_has_ended and self.is_in_charge and not is_needed)

    def _pass_on(self) -> None:
        self._resend_at = inf
        self._send(self._controllers_command)

    @property
    def _is_releasing(self) -> bool:
        # Timed by the last message sent, so that a stall of this process cannot skip every repeat.
        is_due = self.is_in_charge and self._sent_at < self._in_charge_since + REPEATED_FOR
        if not (is_due and self._beat) or self._output.pass_through:
            return False
        return self._beat.is_steering or (self._output.has("enable", "authority") and not self._beat.is_muted)
