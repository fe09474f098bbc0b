"""What every node has in common: settings, the clock, diagnostics, and topics that carry plain values."""

import math
import secrets
import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.serialization import deserialize_message
from std_msgs.msg import String
from std_srvs.srv import SetBool

from ldws_ros.messages import Encoder, decode, seconds
from ldws_ros.reasons import Reason
from ldws_ros.ros.diagnostics import Diagnostics
from ldws_ros.ros.parameters import LiveParameters, take_settings, values_under
from ldws_ros.ros.topics import DEPTH, TOPICS, message_class, publisher_qos, sensor_qos, topic_class
from ldws_ros.settings.node_names import STACK
from ldws_ros.util.errors import InputError
from ldws_ros.watchdog import FAILURE_GAP, TIMEOUT

Handler = Callable[[Any, float], object]  # takes a value or message, and the node's time

WATCH_PERIOD = 0.05  # s between checks of the time-outs
_DIAGNOSTICS_PERIOD = 1.0  # s
_COMPLAINT_PERIOD = 10.0  # s
_PLAYER_START_UP = 15.0  # s that our bag player may take to start `/clock`
_OVERRIDABLE = QoSOverridingOptions(
    (QoSPolicyKind.HISTORY, QoSPolicyKind.DEPTH, QoSPolicyKind.RELIABILITY, QoSPolicyKind.DURABILITY)
)

_STARTS_TOPIC = "roll_call"
_NEWEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_FROM_ALL = QoSProfile(depth=32, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class RestartDetector:
    """Detects a restart, however quick. Each node publishes all starts that it knows of, as words `NAME:NUMBER`.

    A second start under one name is a restart, or a duplicate. A node learns of its own from those that outlived it.
    """

    def __init__(self, node: Node, name: str, on_restart: Callable[[str], None]) -> None:
        self._name, self._on_restart = name, on_restart
        self._starts = {f"{name}:{secrets.token_hex(4)}"}
        self._publisher = node.create_publisher(String, _STARTS_TOPIC, _NEWEST)
        node.create_subscription(String, _STARTS_TOPIC, self._on_starts, _FROM_ALL)
        self._publish()

    def _on_starts(self, message: Any) -> None:
        news = set(message.data.split()) - self._starts
        # This node's own restart comes first, as all earlier restarts are new to it too.
        for start in sorted(news, key=lambda start: not start.startswith(f"{self._name}:")):
            name = start.partition(":")[0]
            if any(known.startswith(f"{name}:") for known in self._starts):
                self._on_restart(name)
            self._starts.add(start)
        if news:
            self._publish()

    def _publish(self) -> None:
        self._publisher.publish(String(data=" ".join(sorted(self._starts))))


class InFlightFilter:
    """Drops one topic's messages that were in flight when `/clock` jumped back, as they could latch a failure again.

    The topic's stamps may be on any clock, so they are only compared with each other.
    """

    def __init__(self) -> None:
        self._stamp = 0.0
        self._went_back_at = self._expected_until = -math.inf

    def clock_jumped(self, before: float, now: float) -> None:
        overtook_the_clock = before - self._went_back_at <= TIMEOUT
        self._expected_until = -math.inf if overtook_the_clock else now + FAILURE_GAP
        self._went_back_at = -math.inf

    def predates_jump(self, stamp: float, now: float) -> bool:
        """True from the jump until the topic's stamps go back too, but not for ever: some never do."""
        if now < self._expected_until:
            if 0 < self._stamp <= stamp:
                return True
            self._expected_until = -math.inf
        elif stamp < self._stamp - TIMEOUT:
            self._went_back_at = now
        self._stamp = stamp
        return False


class Newest:
    """Holds a topic's newest value. Calling it with the node's time gives that, or None if it is stale."""

    def __init__(self, unpack: Callable[[Any], Any] = lambda value: value) -> None:
        self._unpack = unpack
        self.keep(None, -math.inf)

    def keep(self, item: Any, now: float) -> None:
        self._item, self._arrival = item, now

    def __call__(self, now: float) -> Any:
        return self._unpack(self._item) if 0 <= now - self._arrival <= TIMEOUT else None


class StageNode(Node):
    """The base of the nodes, each of which wraps one ROS-free stage. `options` are those of rclpy's Node."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.settings = take_settings(self)
        self.encoder = Encoder(message_class, self.settings.base_frame)
        self.diagnostics = Diagnostics(self)
        self.live_parameters: LiveParameters = {}
        self._on_sim_time = bool(self.get_parameter("use_sim_time").value)
        self.is_done = False  # set it to end the process
        self._last_now = 0.0
        self._in_flight: dict[Any, InFlightFilter] = {}  # by subscription
        self._lacked_clock = False
        self._clock_due = time.monotonic() + (_PLAYER_START_UP if self.settings.player.bag else 0.0)
        self.wall_timer(_DIAGNOSTICS_PERIOD, self._diagnose)
        if name in STACK:
            RestartDetector(self, name, self.on_restart)

    def on_restart(self, node: str) -> None:
        """Called when a node of the stack, this one included, turns out to have been restarted."""

    def reset(self) -> None:
        """Called when `/clock` has jumped back."""

    def finish(self) -> None:
        """Called once before the node ends, while it can still publish."""

    def name_of(self, topic: str) -> str:
        """The points go wherever the lanes are remapped to, so that they never meet another source's lanes."""
        return f"{self.resolve_topic_name('lanes')}/points" if topic == "lanes/points" else topic

    def output(self, topic: str, diagnosed: bool = True) -> Callable[[Any], None]:
        """A function that publishes a value, unless it is None. The reason in it becomes the node's diagnosis."""
        publisher = self.publisher(topic_class(topic), self.name_of(topic), publisher_qos(topic))

        def publish(value: Any) -> None:
            if value is not None:
                publisher.publish(self.encoder.encode(value))
                if diagnosed:
                    self.diagnostics.report(value.reason, getattr(value, "detail", ""))

        return publish

    def publisher(self, message_type: Any, topic: str, qos: QoSProfile | int = 1) -> Any:
        return self._with_overrides(self.create_publisher, message_type, topic, qos)

    def subscribe_value(self, topic: str, handler: Handler) -> Newest:
        """Subscribes to one of our topics. It is volatile, as a status from before the start is out of date."""
        kind, newest = TOPICS[topic], Newest()

        def receive(message: Any, now: float) -> None:
            value: Any = decode(kind, message)
            newest.keep(value, now)
            handler(value, now)

        qos = sensor_qos(DEPTH) if topic == "reference" else QoSProfile(depth=DEPTH)
        self.subscribe(topic_class(topic), self.name_of(topic), receive, qos)
        return newest

    def subscribe_lazily(self, topic: str) -> Newest:
        """Subscribes to a topic that is seldom looked at: a message is decoded only on demand."""
        message_type = topic_class(topic)
        newest = Newest(lambda data: decode(TOPICS[topic], deserialize_message(data, message_type)))
        self.subscribe(message_type, topic, newest.keep, QoSProfile(depth=1), raw=True)
        return newest

    def subscribe(self, message_type: Any, topic: str, handler: Handler, qos: QoSProfile, raw: bool = False) -> Any:
        """Gives the subscription, for `unsubscribe`. Both may be called while the node runs."""
        in_flight = InFlightFilter()
        stamped = self._on_sim_time and not raw and hasattr(message_type, "header")

        def receive(message: Any) -> None:
            now = self.now()
            if now and not (stamped and in_flight.predates_jump(seconds(message.header.stamp), now)):
                handler(message, now)

        subscription = self._with_overrides(self.create_subscription, message_type, topic, receive, qos, raw=raw)
        self._in_flight[subscription] = in_flight
        return subscription

    def unsubscribe(self, subscription: Any) -> None:
        del self._in_flight[subscription]
        self.destroy_subscription(subscription)

    def every(self, period: float, handler: Callable[[float], object]) -> None:
        def tick() -> None:
            if now := self.now():
                handler(now)

        if self._on_sim_time:
            self.create_timer(period, tick)
        else:
            self.wall_timer(period, tick)  # on the system clock, it would sleep through a step back

    def wall_timer(self, period: float, callback: Callable[[], None]) -> Any:
        """A timer that runs whatever `/clock` does."""
        return self.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def offer_switch(self, service: str, set_enabled: Callable[[bool], None]) -> None:
        def switch(request: Any, response: Any) -> Any:
            set_enabled(request.data)
            response.success, response.message = True, "switched on" if request.data else "switched off"
            return response

        self.create_service(SetBool, service, switch)

    def complain(self, topic: str, error: InputError) -> None:
        """Logs why an input is not used, at a limited rate."""
        self.get_logger().warning(f"ignoring {topic}: {error}", throttle_duration_sec=_COMPLAINT_PERIOD)

    def now(self) -> float:
        """The node's time. It is zero until `/clock` starts, and nothing is handled before then."""
        now: float = self.get_clock().now().nanoseconds / 1e9
        before, self._last_now = self._last_now, now
        if now and self._lacked_clock:
            self._lacked_clock = False
            self.diagnostics.report(Reason.WAITING_FOR_INPUT)
        if self._on_sim_time and now < before:
            for in_flight in self._in_flight.values():
                in_flight.clock_jumped(before, now)
            self.get_logger().info("/clock jumped back: starting afresh")
            self.reset()
        return now

    def _diagnose(self) -> None:
        if not self.now() and time.monotonic() >= self._clock_due:
            self._lacked_clock = True
            self.diagnostics.report(Reason.NO_CLOCK)
        self.diagnostics.publish()

    def _with_overrides(
        self, create: Callable[..., Any], message_type: Any, topic: str, *rest: Any, **more: Any
    ) -> Any:
        try:
            return create(message_type, topic, *rest, qos_overriding_options=_OVERRIDABLE, **more)
        except (RuntimeError, ValueError, TypeError, AttributeError, AssertionError) as error:
            # rclpy does not check these values, and fails on a bad one in any of these ways.
            prefix = f"qos_overrides.{self.resolve_topic_name(topic)}"
            if given := values_under(self, prefix):
                values = ", ".join(f"{name}={value}" for name, value in given.items())
                raise InputError(f"{prefix} has a bad value among {values}") from error
            raise
