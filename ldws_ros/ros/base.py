"""What every node has in common: settings, the clock, diagnostics, and topics that carry plain values."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSPolicyKind, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.utilities import get_rmw_implementation_identifier
from std_srvs.srv import SetBool

from ldws_ros.messages import Encoder, seconds
from ldws_ros.reasons import Reason
from ldws_ros.ros.cdr import Codec
from ldws_ros.ros.diagnostics import Diagnostics
from ldws_ros.ros.direct_topics import DirectTopics
from ldws_ros.ros.in_flight import InFlightFilter
from ldws_ros.ros.parameters import LiveParameters, take_settings, values_under
from ldws_ros.ros.restart_detection import RestartDetector
from ldws_ros.ros.topics import DEFERRED_DEPTH, DEPTH, TOPICS, message_class, publisher_qos, sensor_qos, topic_class
from ldws_ros.settings.node_names import STACK
from ldws_ros.util.errors import InputError
from ldws_ros.util.state_files import state_folder
from ldws_ros.watchdog import TIMEOUT

Handler = Callable[[Any, float], object]  # takes a value or message, and the node's time

WATCH_PERIOD = 0.05  # s between checks of the time-outs
_DIAGNOSTICS_PERIOD = 1.0  # s
_COMPLAINT_PERIOD = 10.0  # s
_PLAYER_START_UP = 15.0  # s that our bag player may take to start `/clock`
_OVERRIDABLE = QoSOverridingOptions(
    (QoSPolicyKind.HISTORY, QoSPolicyKind.DEPTH, QoSPolicyKind.RELIABILITY, QoSPolicyKind.DURABILITY)
)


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
    """The base of the nodes, each of which wraps one ROS-free stage. `options` are those of rclpy's Node.

    Nodes that are given the same `direct` hear each other through it, and publish on DDS only for others.
    """

    def __init__(self, name: str, direct: DirectTopics | None = None, **options: Any) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True, **options)
        self.settings = take_settings(self)
        self.encoder = Encoder(message_class, self.settings.base_frame)
        self.diagnostics = Diagnostics(self)
        self.live_parameters: LiveParameters = {}
        self._on_sim_time = bool(self.get_parameter("use_sim_time").value)
        self.is_done = False  # set it to end the process
        self._last_now = 0.0
        self._direct = direct
        # Only Fast DDS notes when a message arrived, and it does so on the system clock.
        self._knows_arrivals = "fastrtps" in get_rmw_implementation_identifier() and not self._on_sim_time
        self.deferred: dict[Any, Handler] = {}  # by subscription; each takes a message and the time of its arrival
        self.catch_up: Callable[[], None] = lambda: None  # handles the process's deferred messages, after long work
        self._in_flight: dict[object, InFlightFilter] = {}  # by subscription, or by the name of a topic of ours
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

    def state_file(self, name: str) -> Path | None:
        """Where this stack keeps something between runs. A bag keeps nothing, and a simulation keeps its own."""
        if self.settings.player.bag:
            return None
        parts = f"domain_{self.context.get_domain_id()}", *self.get_namespace().split("/"), "sim" * self._on_sim_time
        return state_folder() / ".".join(filter(None, (*parts, name)))

    def name_of(self, topic: str) -> str:
        """The points go wherever the lanes are remapped to, so that they never meet another source's lanes."""
        return f"{self.resolve_topic_name('lanes')}/points" if topic == "lanes/points" else topic

    def output(self, topic: str, diagnosed: bool = True) -> Callable[[Any], None]:
        """A function that publishes a value, unless it is None. The reason in it becomes the node's diagnosis."""
        publisher = self.publisher(topic_class(topic), self.name_of(topic), publisher_qos(topic))
        serialize, direct = Codec(TOPICS[topic], self.settings.base_frame).serialize, self._direct
        is_sent = not direct

        def publish(value: Any) -> None:
            nonlocal is_sent
            if value is not None:
                # Once sent, always sent: a later subscriber must not get an outdated status from the publisher's queue.
                if is_sent := is_sent or publisher.get_subscription_count() > 0:
                    publisher.publish(serialize(value))
                if diagnosed:
                    self.diagnostics.report(value.reason, getattr(value, "detail", ""))
                if direct:
                    direct.deliver(topic, value, math.inf)

        return publish

    def publisher(self, message_type: Any, topic: str, qos: QoSProfile | int = 1) -> Any:
        return self._with_overrides(self.create_publisher, message_type, topic, qos)

    def subscribe_value(self, topic: str, handler: Handler, deferred: bool = False) -> Newest:
        """Subscribes to one of our topics. It is volatile, as a status from before the start is out of date."""
        newest, in_flight, direct = Newest(), self._in_flight_filter(topic), self._direct
        decode = self._decoder(topic)

        def receive(value: Any, now: float) -> None:
            if value and now and not (self._on_sim_time and in_flight.predates_jump(value.stamp, now)):
                newest.keep(value, now)
                handler(value, now)

        def receive_bytes(data: bytes, now: float) -> None:
            if direct:
                direct.deliver(topic, decode(data), now)
            else:
                receive(decode(data), now)

        if not direct or direct.listen(topic, lambda value, arrival: receive(value, self._time_of(arrival))):
            depth = DEFERRED_DEPTH if deferred else DEPTH
            qos = sensor_qos(depth) if topic == "reference" else QoSProfile(depth=depth)
            self.subscribe(topic_class(topic), self.name_of(topic), receive_bytes, qos, raw=True, deferred=deferred)
        return newest

    def subscribe_lazily(self, topic: str, on_arrival: Callable[[float], None] = lambda now: None) -> Newest:
        """Subscribes to a topic that is seldom looked at: a message is decoded only on demand."""
        if self._direct:
            return self.subscribe_value(topic, lambda _, now: on_arrival(now), deferred=True)
        newest = Newest(self._decoder(topic))

        def receive(data: bytes, now: float) -> None:
            newest.keep(data, now)
            on_arrival(now)

        self.subscribe(topic_class(topic), topic, receive, QoSProfile(depth=1), raw=True, deferred=True)
        return newest

    def subscribe(
        self,
        message_type: Any,
        topic: str,
        handler: Handler,
        qos: QoSProfile,
        raw: bool = False,
        deferred: bool = False,
    ) -> Any:
        """Gives the subscription, for `unsubscribe`. Both may be called while the node runs.

        A `deferred` message does not wake the process. It is handled, with its time of arrival, before whatever does.
        That suits a handler which publishes nothing.
        """
        wanted_depth = qos.depth  # rclpy writes the user's overrides into `qos`
        stamped = self._on_sim_time and not raw and hasattr(message_type, "header")

        def receive(message: Any) -> None:
            now = self.now()
            if now and not (stamped and in_flight.predates_jump(seconds(message.header.stamp), now)):
                handler(message, now)

        subscription = self._with_overrides(self.create_subscription, message_type, topic, receive, qos, raw=raw)
        in_flight = self._in_flight_filter(subscription)
        if deferred and self._knows_arrivals and subscription.qos_profile.depth >= wanted_depth:  # or it would overflow
            self.deferred[subscription] = lambda message, arrival: handler(message, self._time_of(arrival))
        return subscription

    def unsubscribe(self, subscription: Any) -> None:
        del self._in_flight[subscription]
        self.deferred.pop(subscription, None)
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
        now: float = self.get_clock().now().nanoseconds / 1e9 if self._on_sim_time else time.time()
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

    def _time_of(self, arrival: float) -> float:
        """Never before what was last handled, nor in the future, whatever has happened to the system clock."""
        if self._on_sim_time:
            return self.now()
        self._last_now = min(max(arrival, self._last_now), time.time())
        return self._last_now

    def _in_flight_filter(self, source: object) -> InFlightFilter:
        return self._in_flight.setdefault(source, InFlightFilter())

    def _decoder(self, topic: str) -> Callable[[bytes], Any]:
        """It gives None for a message that cannot be read."""
        deserialize = Codec(TOPICS[topic], self.settings.base_frame).deserialize

        def decode(data: bytes) -> Any:
            try:
                return deserialize(data)
            except InputError as error:
                self.complain(topic, error)
                return None

        return decode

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
