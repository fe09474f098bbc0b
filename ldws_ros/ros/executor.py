"""Runs the callbacks of nodes whose timers and services never change. Subscriptions may come and go."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

_IDLE_TURNS = 3  # empty turns in a row that mean nothing is left; one turn may go to a service or an event


class Spinner:
    """Empties the subscriptions in the order they were made, and only then lets the timers judge time-outs.

    rclpy's executor takes one message a topic in turn, so a frame could overtake the vehicle states before it.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        for timer in [timer for node in nodes for timer in node.timers if not timer.is_canceled()]:
            timer.reset()  # in phase, they share their wake-ups
        try:
            from ldws_ros.ros.wait_set_executor import WaitSetSpinner

            self._inner: WaitSetSpinner | ExecutorSpinner = WaitSetSpinner(nodes)
        except (ImportError, AttributeError, TypeError) as error:
            nodes[0].get_logger().warning(f"using the standard executor, which is slower, on this rclpy: {error}")
            self._inner = ExecutorSpinner(nodes)

    def spin_once(self, timeout: float) -> None:
        self._inner.spin_once(timeout)

    def handle_deferred(self) -> None:
        self._inner.handle_deferred()

    def report_events(self) -> None:
        """Runs the handlers that warn of a mismatched publisher or subscriber. Once a second is often enough."""
        self._inner.report_events()


class _Inbox:
    """Takes the place of a subscription's or timer's callback."""

    def __init__(self, entity: Any, on_arrival: Callable[[], None]) -> None:
        self.callback = entity.callback
        self.calls: list[tuple[Any, ...]] = []

        def keep(*arguments: Any) -> None:
            self.calls.append(arguments)
            on_arrival()

        # rclpy goes by a callback's signature.
        entity.callback = (lambda message: keep(message)) if hasattr(entity, "msg_type") else (lambda: keep())

    def take(self) -> list[tuple[Any, ...]]:
        calls, self.calls = self.calls, []
        return calls


class ExecutorSpinner:
    """The fallback on rclpy's standard executor, which only collects what is due, to be run in the same order."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._executor = SingleThreadedExecutor(context=nodes[0].context)
        self._idle_turns = 0
        self._timers = [_Inbox(each, self._on_arrival) for node in nodes for each in node.timers]
        self._subscriptions: dict[tuple[Node, Any], _Inbox] = {}
        for node in nodes:
            self._executor.add_node(node)

    def spin_once(self, timeout: float) -> None:
        present = [(node, each) for node in self._nodes for each in node.subscriptions]
        self._subscriptions = {key: self._subscriptions.get(key) or _Inbox(key[1], self._on_arrival) for key in present}
        self._collect(timeout)
        for (node, subscription), inbox in self._subscriptions.items():
            for arguments in inbox.take():
                if subscription in node.subscriptions:  # a callback may have destroyed it
                    inbox.callback(*arguments)
        for inbox in self._timers:
            if inbox.take():
                inbox.callback()

    def handle_deferred(self) -> None:
        """It defers nothing."""

    def report_events(self) -> None:
        """The executor does that as it goes."""

    def _on_arrival(self) -> None:
        self._idle_turns = 0

    def _collect(self, timeout: float) -> None:
        self._idle_turns = 0
        self._executor.spin_once(timeout)
        # Bounded, so that a topic that comes faster than it is taken starves no other.
        most = len(self._timers) + sum(max(each.qos_profile.depth, 1) for _, each in self._subscriptions)
        for _ in range(most * _IDLE_TURNS):
            if self._idle_turns >= _IDLE_TURNS:
                return
            self._idle_turns += 1
            self._executor.spin_once(0.0)
