"""A lean executor on rclpy's private wait set.

rclpy's own rebuilds its wait set and makes a task for each callback, which costs more than most of our callbacks do.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from heapq import merge
from operator import itemgetter
from typing import Any

from rclpy.clock import ClockType
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

_PARAMETER_PERIOD = 0.1  # s between looks at the six parameter services of each node, which make every wait slower
_ATTENTION = 10.0  # s after a request in which they are answered at once, as more tend to follow
# Private methods that are only checked to exist, as calling them would consume a message or a tick.
_METHODS = {
    "Subscription": ("take_message", "pointer"),
    "Service": ("service_take_request",),
    "Timer": ("time_until_next_call", "call_timer"),
}


class _Subscription:
    def __init__(self, subscription: Any, present: list[Any], callback: Callable[..., object] | None) -> None:
        self.handle, self.pointer = subscription.handle, subscription.handle.pointer
        self.callback = callback or subscription.callback
        self._subscription, self._present = subscription, present
        self._depth = max(subscription.qos_profile.depth, 1)

    def take(self) -> Iterator[Any]:
        """Messages with their metadata. Bounded, so that a topic that comes too fast starves no other."""
        subscription = self._subscription
        for _ in range(self._depth):
            if subscription not in self._present:  # a callback has destroyed it
                return
            if (taken := self.handle.take_message(subscription.msg_type, subscription.raw)) is None:
                return
            yield taken


class WaitSetSpinner:
    """Its constructor raises AttributeError or TypeError on an rclpy whose private API differs."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = nodes
        timers = [each for node in nodes for each in node.timers]
        self._timers = [(each.handle, each.callback, each.clock.clock_type == ClockType.STEADY_TIME) for each in timers]
        self._waking_timers = [each.handle for each in timers]
        self._services = [each for node in nodes for each in node.services]
        self._switches = [each for each in self._services if not each.srv_type.__module__.startswith("rcl_interfaces")]
        self._next_look = self._attentive_until = -math.inf
        # rclpy's own lists, which follow what is created and destroyed. Its properties walk them on every turn.
        self._present = [node._subscriptions for node in nodes]
        for kind, names in _METHODS.items():
            for name in names:
                getattr(getattr(rclpy_implementation, kind), name)
        self._make_wait_set()
        self._wait(0.0, self._services).get_ready_entities("subscription")
        self.report_events()

    def _make_wait_set(self) -> None:
        self._known = [list(subscriptions) for subscriptions in self._present]
        self._waking: list[_Subscription] = []
        self._deferred: list[_Subscription] = []
        for node, present in zip(self._nodes, self._present, strict=True):
            for each in present:
                on_deferred = getattr(node, "deferred", {}).get(each)
                (self._deferred if on_deferred else self._waking).append(_Subscription(each, present, on_deferred))
        self._wait_set = rclpy_implementation.WaitSet(
            len(self._waking), 0, len(self._timers), 0, len(self._services), 0, self._nodes[0].context.handle
        )

    def _wait(self, timeout: float, services: Sequence[Any]) -> Any:
        if self._present != self._known:
            self._make_wait_set()
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in self._waking:
            wait_set.add_subscription(subscription.handle)
        for timer in self._waking_timers:
            wait_set.add_timer(timer)
        for service in services:
            wait_set.add_service(service.handle)
        wait_set.wait(round(timeout * 1e9))
        return wait_set

    def spin_once(self, timeout: float) -> None:
        services = self._switches
        if (now := time.monotonic()) >= self._next_look or now < self._attentive_until:
            services, self._next_look = self._services, now + _PARAMETER_PERIOD
        wait_set = self._wait(timeout, services)
        self.handle_deferred()
        if ready := wait_set.get_ready_entities("subscription"):
            for subscription in self._waking:
                if subscription.pointer in ready:
                    for message, _ in subscription.take():
                        subscription.callback(message)
        if services and wait_set.get_ready_entities("service"):
            self._attentive_until = now + _ATTENTION
            for service in services:
                _serve(service)
        self._run_timers()

    def _run_timers(self) -> None:
        """Each timer makes a wait slower, so of those on the steady clock only the next one is waited for."""
        waking, soonest, least = [], [], math.inf
        for timer, callback, is_steady in self._timers:
            left = timer.time_until_next_call()  # None if it is cancelled
            if left is not None and left <= 0:
                timer.call_timer()
                callback()
                left = timer.time_until_next_call()
            if not is_steady:
                waking.append(timer)
            elif left is not None and (due := time.monotonic_ns() + left) < least:
                soonest, least = [timer], due
        self._waking_timers = waking + soonest

    def handle_deferred(self) -> None:
        """Topics take turns by the time of arrival. Each keeps its own order, as a message that was resent is late."""
        queues = [
            queue
            for each in self._deferred
            if (queue := [(info["received_timestamp"] / 1e9, message, each.callback) for message, info in each.take()])
        ]
        for arrival, message, callback in queues[0] if len(queues) == 1 else merge(*queues, key=itemgetter(0)):
            callback(message, arrival)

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


def _serve(service: Any) -> None:
    request, header = service.handle.service_take_request(service.srv_type.Request)
    if header is not None:
        service.send_response(service.callback(request, service.srv_type.Response()), header)
