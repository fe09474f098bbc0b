"""Makes the messages that steer the vehicle, from what the guard allows and what the vehicle's own controller sends."""

from collections import defaultdict
from collections.abc import Callable, Collection
from copy import deepcopy
from math import inf
from typing import Any

from ldws_ros.actuation.fields import Output
from ldws_ros.actuation.guard import ActuatorGuard, Quantities
from ldws_ros.actuation.standby import REPEATED_FOR, Heartbeat
from ldws_ros.interfaces import LkasState, LkasStatus, SteeringCommand
from ldws_ros.settings import Settings

CLEARING = 0.3  # s for which switching lane keeping on clears a latched override


class SteeringPort:
    def __init__(
        self,
        settings: Settings,
        output: Output,
        mapped_flags: Collection[str],
        new_message: Callable[[], Any],
        send: Callable[[Any], object],
        tell_standby: Callable[[Heartbeat], object],
    ) -> None:
        output.fill(new_message(), defaultdict(float))  # a wrong field is refused now, and not on the road
        self._output, self._new_message, self._send, self._tell_standby = output, new_message, send, tell_standby
        self.guard = ActuatorGuard(settings, output, mapped_flags)
        self._controllers_command: Any = None
        self._steering: Quantities | None = None  # what was last sent, during an action
        self._was_off, self._switched_on_at = False, -inf
        self._steered_at = -inf

    def on_command(self, command: SteeringCommand, now: float) -> None:
        """While the guard is hindered, a command may be a rival's: it neither begins an action nor changes one."""
        if not self.guard.hindrance:
            self._steer(self.guard.on_command(command, now), now)
        elif not self.guard.authority:
            self.guard.drop(self.guard.hindrance)

    def tick(self, now: float) -> None:
        self._steer(self.guard.tick(now), now)

    def release(self, now: float) -> None:
        """At shutdown, call it every `PERIOD` until the guard's `authority` is zero."""
        self._steer(self.guard.release(now), now)

    def on_controller(self, message: Any, now: float) -> None:
        """Passes it on at once, whatever state we are in: it may be a call to brake."""
        self._controllers_command = message
        self._forward()
        if self.guard.controller:
            self.guard.controller.on_steering(*self._output.steering_in(message), now)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        was_off, self._was_off = self._was_off, status.state is LkasState.OFF
        if was_off and not self._was_off:
            self._switched_on_at = now
        self.guard.on_lkas_status(status, now)

    def drop(self, why: str) -> None:
        """Ends an action without a fade."""
        self.guard.drop(why)
        self._steering = None

    def beat(self, now: float) -> None:
        """Call it several times a second of wall time."""
        self._tell_standby(Heartbeat(now, self._steering is not None, self.guard.released(now), self._is_muted(now)))

    def _is_muted(self, now: float) -> bool:
        """A hindered output ends its own action, and then sends no disable commands: they would fight a rival."""
        has_just_steered = self._steering is not None or 0.0 <= now - self._steered_at < REPEATED_FOR
        return bool(self.guard.hindrance) and not has_just_steered

    def _steer(self, quantities: Quantities | None, now: float) -> None:
        has_ended = self._steering is not None and not self.guard.authority
        if has_ended:
            self._steering, self._steered_at = None, now
        elif quantities and self.guard.authority:
            self._steering = quantities
            self.beat(now)  # first, so that the standby knows of every command that has left
        if self._output.pass_through:
            if quantities or has_ended:
                self._forward()
        elif quantities and not self._is_muted(now):
            clears = not self.guard.authority and 0.0 <= now - self._switched_on_at < CLEARING
            self._send(self._output.fill(self._new_message(), quantities | {"clear_override": float(clears)}))

    def _forward(self) -> None:
        message = self._controllers_command
        self._send(self._output.fill(deepcopy(message), self._steering) if self._steering else message)
