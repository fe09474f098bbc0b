"""A lean executor on rclpy's private wait set.

rclpy's own rebuilds its wait set and makes a task for each callback, which costs more than most of our callbacks do.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

# Private methods that are only checked to exist, as calling them would consume a message or a tick.
_METHODS = {
    "Subscription": ("take_message", "pointer"),
    "Service": ("service_take_request",),
    "Timer": ("is_timer_ready", "call_timer"),
}


class WaitSetSpinner:
    """Its constructor raises AttributeError or TypeError on an rclpy whose private API differs."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        self._timers = [each for node in nodes for each in node.timers]
        self._services = [each for node in nodes for each in node.services]
        for kind, names in _METHODS.items():
            for name in names:
                getattr(getattr(rclpy_implementation, kind), name)
        self._make_wait_set(self._present_subscriptions())
        self._wait(0.0).get_ready_entities("subscription")
        self.report_events()

    def _present_subscriptions(self) -> list[tuple[Node, Any]]:
        return [(node, each) for node in self._nodes for each in node.subscriptions]

    def _make_wait_set(self, subscriptions: list[tuple[Node, Any]]) -> None:
        self._subscriptions = subscriptions
        self._wait_set = rclpy_implementation.WaitSet(
            len(subscriptions), 0, len(self._timers), 0, len(self._services), 0, self._nodes[0].context.handle
        )

    def _wait(self, timeout: float) -> Any:
        if (present := self._present_subscriptions()) != self._subscriptions:
            self._make_wait_set(present)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for _, subscription in self._subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in self._timers:
            wait_set.add_timer(timer.handle)
        for service in self._services:
            wait_set.add_service(service.handle)
        wait_set.wait(round(timeout * 1e9))
        return wait_set

    def spin_once(self, timeout: float) -> None:
        wait_set = self._wait(timeout)
        if ready := wait_set.get_ready_entities("subscription"):
            for node, subscription in [pair for pair in self._subscriptions if pair[1].handle.pointer in ready]:
                _empty(node, subscription)
        if wait_set.get_ready_entities("service"):
            for service in self._services:
                _serve(service)
        for timer in self._timers:
            if timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()

    def report_events(self) -> None:
        events = [each for node in self._nodes for each in node.waitables]  # they come and go with subscriptions
        if not events:  # rcl refuses to wait for nothing
            return
        event_set = rclpy_implementation.WaitSet(0, 0, 0, 0, 0, len(events), self._nodes[0].context.handle)
        event_set.clear_entities()
        for event in events:
            event.add_to_wait_set(event_set)
        event_set.wait(0)
        for event in events:
            if event.is_ready(event_set):
                with suppress(StopIteration):
                    event.execute(event.take_data()).send(None)


def _empty(node: Node, subscription: Any) -> None:
    # Bounded, so that a topic that comes faster than it is handled starves no other.
    for _ in range(max(subscription.qos_profile.depth, 1)):
        if subscription not in node.subscriptions:  # a callback has destroyed it
            return
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        subscription.callback(taken[0])


def _serve(service: Any) -> None:
    request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)
