"""Passes values between the nodes of one process by calls, without DDS."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection
from typing import Any

Listener = Callable[[Any, float], None]  # takes a value, and its time of arrival, which is infinite for "just now"


class DirectTopics:
    def __init__(self, published: Collection[str]) -> None:
        """`published` names the topics whose publisher is in this process."""
        self._sourced = set(published)
        self._listeners: dict[str, list[Listener]] = defaultdict(list)
        self._queue: deque[tuple[str, Any, float]] = deque()
        self._is_delivering = False

    def listen(self, topic: str, listener: Listener) -> bool:
        """True if the topic has no source yet: the caller then subscribes to it, and delivers it to all."""
        self._listeners[topic].append(listener)
        needs_source = topic not in self._sourced
        self._sourced.add(topic)
        return needs_source

    def deliver(self, topic: str, value: Any, arrival: float) -> None:
        """What a listener publishes waits its turn, so that every stage hears a cause before its effect."""
        self._queue.append((topic, value, arrival))
        if self._is_delivering:
            return
        self._is_delivering = True
        try:
            while self._queue:
                topic, value, arrival = self._queue.popleft()
                for listener in self._listeners[topic]:
                    listener(value, arrival)
        finally:
            self._is_delivering = False
