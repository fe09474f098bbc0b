"""A lean executor for nodes whose subscriptions, timers and services never change.

rclpy's own rebuilds its wait set and makes a task for each callback, which costs more than most of our callbacks do.
It also takes one message a topic in turn, so a frame could overtake the vehicle states that came before it.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node


class Spinner:
    """Empties the subscriptions in the order they were made, and only then lets the timers judge time-outs."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._subscriptions = [each for node in nodes for each in node.subscriptions]
        self._timers = [each for node in nodes for each in node.timers]
        self._services = [each for node in nodes for each in node.services]
        self._events = [each for node in nodes for each in node.waitables]  # such as incompatible QoS
        self._wait_set = rclpy_implementation.WaitSet(
            len(self._subscriptions), 0, len(self._timers), 0, len(self._services), 0, nodes[0].context.handle
        )
        self._event_set = rclpy_implementation.WaitSet(0, 0, 0, 0, 0, len(self._events), nodes[0].context.handle)

    def spin_once(self, timeout: float) -> None:
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in self._subscriptions:
            wait_set.add_subscription(subscription.handle)
        for timer in self._timers:
            wait_set.add_timer(timer.handle)
        for service in self._services:
            wait_set.add_service(service.handle)
        wait_set.wait(round(timeout * 1e9))
        if ready := wait_set.get_ready_entities("subscription"):
            for subscription in self._subscriptions:
                if subscription.handle.pointer in ready:
                    _empty(subscription)
        if wait_set.get_ready_entities("service"):
            for service in self._services:
                _serve(service)
        for timer in self._timers:
            if timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()

    def report_events(self) -> None:
        """Runs the handlers that warn of a mismatched publisher or subscriber. Once a second is often enough."""
        self._event_set.clear_entities()
        for event in self._events:
            event.add_to_wait_set(self._event_set)
        self._event_set.wait(0)
        for event in self._events:
            if event.is_ready(self._event_set):
                with suppress(StopIteration):
                    event.execute(event.take_data()).send(None)


def _empty(subscription: Any) -> None:
    # Bounded, so that a topic that comes faster than it is handled starves no other.
    for _ in range(max(subscription.qos_profile.depth, 1)):
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        if taken is None:
            return
        subscription.callback(taken[0])


def _serve(service: Any) -> None:
    request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)
