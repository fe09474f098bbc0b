"""Starts a run over a recording again when the road shows which camera parameters it should have had."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ldws_ros.perception.camera_checks.finding import Finding
from ldws_ros.settings import Settings, with_values
from ldws_ros.settings.schema import Value
from ldws_ros.util.errors import InputError

Result = TypeVar("Result")

_MOST_RESTARTS = 4


class _RestartError(InputError):
    """Ends a run whose results would be wrong."""


class Corrections:
    """A parameter that the user gave is never changed."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._given = settings, settings.given
        self._applied: list[Finding] = []

    @property
    def values(self) -> dict[str, Value]:
        return {name: value for finding in self._applied for name, value in finding.values.items()}

    def run(self, attempt: Callable[[], Result]) -> Result:
        """`attempt` uses `settings`, and calls `consider` with each frame."""
        while True:
            try:
                return attempt()
            except _RestartError:
                continue

    def consider(self, findings: Sequence[Finding]) -> None:
        for finding in findings if len(self._applied) < _MOST_RESTARTS else ():
            if finding.values and finding.is_for_restart and self._given.isdisjoint(finding.values):
                self.settings = with_values(self.settings, finding.values)
                self._applied.append(finding)
                raise _RestartError(f"It was to be run again with {finding.assignments}.")

    def notices(self, findings: Sequence[Finding]) -> list[str]:
        """Those of the corrections, in the order in which they were made, and then those of what is left."""
        made = [each.notice(is_applied=True) if self._holds(each) else f"{each.fault}." for each in self._applied]
        return [*made, *(each.notice() for each in findings)]

    def _holds(self, finding: Finding) -> bool:
        return all(self.settings.value(name) == value for name, value in finding.values.items())
