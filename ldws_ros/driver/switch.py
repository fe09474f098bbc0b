"""The driver's switch, the ignition, and lane keeping's failure, which stays latched until one of them is cycled."""

from ldws_ros.interfaces import Flag
from ldws_ros.reasons import NO_PROBLEM, Problem, Reason

SWITCHED_OFF: Problem = (Reason.SWITCHED_OFF, "")


class Switch:
    def __init__(self) -> None:
        self._enabled = True
        self._ignition_off = False
        self._failure = NO_PROBLEM

    def set_enabled(self, enabled: bool) -> None:
        self._enabled = enabled
        if not enabled:
            self.clear_failure()

    def on_ignition(self, ignition: Flag) -> None:
        if ignition is Flag.OFF:
            self._ignition_off = True
            self.clear_failure()
        elif ignition is Flag.ON and self._ignition_off:
            self._ignition_off, self._enabled = False, True

    @property
    def off_reason(self) -> Reason:
        if self._ignition_off:
            return Reason.IGNITION_OFF
        return Reason.NONE if self._enabled else Reason.SWITCHED_OFF

    @property
    def position(self) -> Problem:
        """What has to outlast a restart. That is nothing while the ignition is off, as its return clears all."""
        if self._ignition_off:
            return NO_PROBLEM
        return self._failure if self._enabled else SWITCHED_OFF

    def restore(self, position: Problem) -> None:
        self.set_enabled(position[0] is not Reason.SWITCHED_OFF)
        self.latch(position)

    def latch(self, problem: Problem) -> Problem:
        """The latched failure if there is one, otherwise this problem."""
        if self._failure is NO_PROBLEM and problem[0].is_failure:
            self._failure = problem
        return problem if self._failure is NO_PROBLEM else self._failure

    def fail(self, reason: Reason, detail: str) -> None:
        """Latches a momentary failure, unless switched off: switching on again has to clear all failures."""
        if self.off_reason is Reason.NONE:
            self.latch((reason, detail))

    def clear_failure(self) -> None:
        self._failure = NO_PROBLEM
