"""Tells `/diagnostics` and the log how a node is doing."""

import math
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ldws_ros.reasons import Reason
from ldws_ros.ros.diagnostic_checks import Check, stopped_clock
from ldws_ros.ros.troubleshooting_hints import AFTER_A_FAILURE, HINTS

_REASON_PERIOD = 10.0  # s before the log repeats a reason, so that a flickering one does not flood it
_FAILURE_PERIOD = 1.0  # the same for a failure
_PROBLEM_PERIOD = 60.0  # the same for a check's text that keeps changing; it doubles from 1 s to this


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._reason = Reason.WAITING_FOR_INPUT
        self._detail = ""
        self._reported = self._logged = Reason.UNKNOWN
        self._logged_at: dict[Reason | str, float] = {}
        self._checks: dict[str, Check] = {"clock": stopped_clock(node)}
        self._problems: dict[str, str] = {}
        self._logged_problems: dict[str, str] = {}
        self._problem_periods: dict[str, float] = {}

    def add_checks(self, **checks: Check) -> None:
        """The problem that a check returns is logged, and added to the diagnosis under the check's name."""
        self._checks.update(checks)

    def report(self, reason: Reason, detail: str = "") -> None:
        """Cheap unless the reason is new."""
        self._reason, self._detail = reason, detail
        if reason is not self._reported:
            self._reported = reason
            self._problems = {}  # they were about the reason before
            self._log()
            self._send()

    def publish(self) -> None:
        """Call it once a second: it runs the checks, and logs what had to wait."""
        self._log()
        self._problems = {name: text for name, check in self._checks.items() if (text := check(self._reason))}
        for name in self._checks:
            text, period = self._problems.get(name, ""), self._problem_periods.get(name, 0.5)
            if not text:
                self._logged_problems.pop(name, None)
            elif text != self._logged_problems.get(name) and self._is_due(name, period):
                self._problem_periods[name] = min(2 * period, _PROBLEM_PERIOD)
                self._logged_problems[name] = text
                self._node.get_logger().warning(text)
        self._send()

    def _is_due(self, subject: Reason | str, period: float) -> bool:
        now = time.monotonic()
        if now - self._logged_at.get(subject, -math.inf) < period:
            return False
        self._logged_at[subject] = now
        return True

    def _send(self) -> None:
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if self._problems and not self._reason.is_failure else self._level,
            name=self._node.get_fully_qualified_name(),
            message=" ".join([f"{self._text.rstrip('.')}.", *self._problems.values()])
            if self._problems
            else self._text,
            hardware_id="ldws",
            values=[
                KeyValue(key="reason", value=self._reason.name),
                KeyValue(key="detail", value=self._detail),
                KeyValue(key="advice", value=self._hint),
                *(KeyValue(key=name, value=text) for name, text in self._problems.items()),
            ],
        )
        self.send(status)

    def send(self, status: DiagnosticStatus) -> None:
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)

    @property
    def _level(self) -> object:
        if self._reason.is_failure:
            return DiagnosticStatus.ERROR
        return DiagnosticStatus.WARN if self._reason in HINTS else DiagnosticStatus.OK

    @property
    def _text(self) -> str:
        words = "working" if self._reason is Reason.NONE else self._reason.name.lower().replace("_", " ")
        cause = f"{words}: {self._detail.rstrip('.')}" if self._detail else words
        return f"{cause}. {self._hint}" if self._hint else cause

    @property
    def _hint(self) -> str:
        return HINTS.get(self._reason, "") + (f" {AFTER_A_FAILURE}" if self._reason.is_failure else "")

    def _log(self) -> None:
        period = _FAILURE_PERIOD if self._reason.is_failure else _REASON_PERIOD
        if self._reported is self._logged or not self._is_due(self._reported, period):
            return
        self._logged = self._reported
        # rclpy ties a severity to each line of code that logs.
        logger = self._node.get_logger()
        if self._level == DiagnosticStatus.ERROR:
            logger.error(self._text)
        elif self._level == DiagnosticStatus.WARN:
            logger.warning(self._text)
        else:
            logger.info(self._text)
