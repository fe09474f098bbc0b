"""Subscribes to a camera in the form and type in which it is published, and hands on its newest frame."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from ldws_ros.camera.frames import CameraFrame, FrameDecoder, header_of
from ldws_ros.camera.topics import CAMERA_TYPES, COMPRESSED_IMAGE, RAW_IMAGE
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.topics import installed_type, sensor_qos
from ldws_ros.ros.troubleshooting_hints import encoder_hint
from ldws_ros.settings.parameters import COMPRESSED, RAW, TRANSPORTS
from ldws_ros.util.errors import InputError
from ldws_ros.watchdog import TIMEOUT, was_overtaken

_TOPICS = {RAW: "image", COMPRESSED: "image/compressed"}
_USUAL_TYPES = {RAW: RAW_IMAGE, COMPRESSED: COMPRESSED_IMAGE}
_PACKET_DEPTH = 30  # a video needs each of its packets, also those that come while a frame is processed


class FormChoice:
    """Chooses between a camera's raw and compressed topics, as image_transport encodes each form that is subscribed to.

    The choice goes by the frames that arrive, as a form may be advertised and never sent, or be lost on its way.
    """

    def __init__(self, preferred: str) -> None:
        self._preferred = preferred
        self._last = ("", 0.0)  # the form and stamp of the last frame used
        self.reset()

    def reset(self) -> None:
        self._chosen = ""
        self._heard_at, self._other_since = -math.inf, math.inf

    def wanted(self, now: float) -> tuple[str, ...]:
        """The forms to subscribe to."""
        if abs(now - self._heard_at) > TIMEOUT:
            self.reset()
        return (self._chosen,) if self._chosen else TRANSPORTS

    def accepts(self, form: str, stamp: float, now: float) -> bool:
        if self._chosen and form != self._chosen:
            return False
        # The other form is used at once, but chosen only after the preferred one has had time to arrive.
        if form == self._preferred or now - self._other_since > TIMEOUT:
            self._chosen, self._other_since = form, math.inf
        elif not self._chosen:
            self._other_since = min(self._other_since, now)
        self._heard_at = now
        (last_form, last_stamp), self._last = self._last, (form, stamp)
        return not (stamp and stamp == last_stamp and form != last_form)

    def on_handled(self, now: float) -> None:
        """Restarts the time-out, so that the time spent on a slow frame does not count as a silent camera."""
        self._heard_at = now


class CameraInput:
    """Both handlers are called on the node's thread. `on_error` hears why frames cannot be had."""

    def __init__(
        self, node: StageNode, on_frame: Callable[[CameraFrame, float], None], on_error: Callable[[InputError], None]
    ) -> None:
        self._node, self._on_frame, self._on_error = node, on_frame, on_error
        self._choice = FormChoice(node.settings.camera.transport)
        self._subscriptions: dict[str, Any] = {}  # by form, like the types
        self._types = dict(_USUAL_TYPES)
        self._newest: tuple[CameraFrame, float] | None = None
        # Timers run after the subscriptions are emptied, so this one sees only the last of the frames that queued up.
        self._handing_on = node.wall_timer(0.0, self._hand_on)
        self._handing_on.cancel()
        self._subscribe_to(TRANSPORTS)
        self._arrival = "", 0.0  # the type and age of the newest frame
        node.diagnostics.add_checks(encoder=lambda _: encoder_hint(*self._arrival))

    def reset(self) -> None:
        self._choice.reset()
        self._newest = None

    def tick(self, now: float) -> None:
        self._subscribe_to(self._choice.wanted(now))

    def _subscribe_to(self, forms: tuple[str, ...]) -> None:
        for form, topic in _TOPICS.items():
            kind = self._published_type(form) if forms == TRANSPORTS else self._types[form]
            if form in self._subscriptions and (form not in forms or kind != self._types[form]):
                self._node.unsubscribe(self._subscriptions.pop(form))
            if form in forms and form not in self._subscriptions:
                try:
                    message_type = installed_type(kind)
                except InputError as error:
                    self._on_error(error)
                    continue
                receive = partial(self._receive, form, FrameDecoder())
                qos = sensor_qos(1 if kind == RAW_IMAGE else _PACKET_DEPTH)
                self._subscriptions[form] = self._node.subscribe(message_type, topic, receive, qos)
                self._types[form] = kind

    def _published_type(self, form: str) -> str:
        publishers = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(_TOPICS[form]))
        published = {publisher.topic_type for publisher in publishers}
        return next((kind for kind in (self._types[form], *CAMERA_TYPES) if kind in published), self._types[form])

    def _receive(self, form: str, decoder: FrameDecoder, message: Any, now: float) -> None:
        try:
            frames = decoder.feed(message)
        except InputError as error:
            self._on_error(error)
            return
        if self._choice.accepts(form, header_of(message).stamp, now) and frames:
            if not (self._newest and was_overtaken(frames[-1].header.stamp, self._newest[0].header.stamp)):
                self._newest = frames[-1], now
            self._arrival = self._types[form], now - (frames[-1].header.stamp or now)
            self._handing_on.reset()

    def _hand_on(self) -> None:
        self._handing_on.cancel()
        newest, self._newest = self._newest, None
        if newest:
            self._on_frame(*newest)
            self._choice.on_handled(self._node.now())
