"""The `bag_player` node: a bag's inputs and its clock for the other nodes, which need `use_sim_time`."""

import math
import time
from array import array
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from std_srvs.srv import SetBool

from ldws_ros.messages import seconds
from ldws_ros.reasons import Reason
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.diagnostic_checks import signal_faults
from ldws_ros.ros.environment import Segment
from ldws_ros.ros.pacing import Pacer
from ldws_ros.ros.running import run_node
from ldws_ros.ros.static_transforms import has_tf_messages, static_publisher, tf_message
from ldws_ros.ros.topics import DEPTH, message_class, topic_class
from ldws_ros.settings.node_names import BRIDGE, PLAYER, STACK
from ldws_ros.util.installing import naming_missing_libraries

if TYPE_CHECKING:
    from ldws_ros.recordings.playback import Step

_STARTUP_PATIENCE = 60.0  # s
_PERIOD = 0.01  # s
_HELD_CLOCK_PERIOD = 0.1  # s; a paused clock is repeated, for nodes that start late
_LEAD = 0.05  # s of the bag that may be played beyond a frame whose command has not come yet


def fill_from_recorded(message: Any, recorded: Any) -> Any:
    """Copies a bag's message, ROS 1's too, into an rclpy message. No field may be a list of messages."""
    for name in message.get_fields_and_field_types():
        blank = getattr(message, name)
        value = getattr(recorded, name if hasattr(recorded, name) else name.upper(), blank)  # ROS 1 has K, D, R, P
        if hasattr(blank, "get_fields_and_field_types"):
            fill_from_recorded(blank, value)
        elif isinstance(blank, array):
            setattr(message, name, array(blank.typecode, np.asarray(value, blank.typecode).tobytes()))
        elif isinstance(blank, np.ndarray):
            setattr(message, name, np.array(value, blank.dtype))
        else:
            setattr(message, name, type(blank)(value))
    return message


class BagPlayerNode(StageNode):
    def __init__(self, **options: Any) -> None:
        with naming_missing_libraries():
            from ldws_ros.recordings.playback import open_playback
        super().__init__(PLAYER, **options)
        player = self.settings.player
        self._open = ExitStack()
        self._playback = playback = self._open.enter_context(open_playback(self.settings))
        self._steps = playback.steps()
        self._played = self._next = next(self._steps)
        self._rate, self._paused = player.rate, player.paused
        self._pacer = Pacer(_LEAD / player.rate)
        self._frame_sent = self._frame_answered = -math.inf
        self._awaited = {name for name in STACK if not (name == BRIDGE and playback.replaces_bridge)}
        self._start_by = time.monotonic() + _STARTUP_PATIENCE
        self._told: set[str] = set()
        self._clock_topic = self.publisher(Clock, "/clock")
        self._inputs = {
            topic: self.publisher(message_class(kind), topic, DEPTH) for topic, kind in playback.types.items()
        }
        if playback.transforms.transforms and has_tf_messages(self):
            static_publisher(self).publish(tf_message(playback.transforms.transforms, self.encoder.time(self.now())))
        self.create_subscription(topic_class("steering_command"), "steering_command", self._on_command, DEPTH)
        if playback.replaces_bridge:
            self.subscribe_value("lanes", playback.check.on_lanes)
            self.subscribe_value("lkas/status", playback.check.on_lkas_status)
            self.diagnostics.add_checks(signals=signal_faults(playback.check))
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 4 * len(STACK))
        self.create_service(SetBool, "player/pause", self._on_pause)
        self.wall_timer(_PERIOD, self._advance)
        self.wall_timer(_HELD_CLOCK_PERIOD, self._hold_clock)
        speed = f", at a constant {player.speed:g} m/s" if player.speed else ""
        speed += f", signals {', '.join(playback.mapped)}" if playback.mapped else ""
        self.get_logger().info(f"{player.bag}: {playback.choice.describe()}{speed}. Steering is open loop.")
        self._tell_notices()

    def now(self) -> float:
        """This node publishes `/clock`, and so never waits for it."""
        return self._played.clock

    def finish(self) -> None:
        self._tell_notices()
        self._open.close()

    def _on_pause(self, request: Any, response: Any) -> Any:
        self._paused = request.data
        response.success, response.message = True, f"{'paused' if request.data else 'playing'} at {self.now():.3f}"
        return response

    def _on_diagnostics(self, array: Any) -> None:
        """A node drops its inputs until it has the time, and the stamp of its diagnosis shows when it does."""
        if self._awaited and array.header.stamp == self.encoder.time(self.now()):
            prefix = self.get_fully_qualified_name().removesuffix(PLAYER)
            self._awaited -= {status.name.removeprefix(prefix) for status in array.status}

    def _on_command(self, command: Any) -> None:
        # Any new stamp counts as the answer, as perception stamps a frame itself if it has no stamp.
        stamp = seconds(command.frame_stamp)
        if stamp and stamp != self._frame_answered:
            self._frame_answered = stamp
            self._pacer.answered(self._frame_sent)
            self._advance()

    def _advance(self) -> None:
        wall = time.monotonic()
        if self._awaited:
            names = ", ".join(sorted(self._awaited))
            if wall < self._start_by:
                self.diagnostics.report(Reason.WAITING_FOR_INPUT, f"the bag starts when these are up: {names}")
                return
            self.get_logger().warning(f"starting without {names}")
            self._awaited.clear()
        self.diagnostics.report(Reason.NONE, "paused" if self._paused else "playing")
        while not (self._paused or self.is_done) and self._pacer.may_reach(self._next.elapsed / self._rate, wall):
            self._play(self._next)
            following = next(self._steps, None)
            self._next, self.is_done = following or self._next, following is None
            if self.is_done:
                self.get_logger().info("the bag has ended")

    def _play(self, step: "Step") -> None:
        if step.clock < self.now():
            self._tell_notices()
        self._played = step
        self._hold_clock()
        for topic, recorded in step.messages:
            publisher = self._inputs[topic]
            publisher.publish(fill_from_recorded(publisher.msg_type(), recorded))
        if step.has_frame:
            self._frame_sent = step.elapsed / self._rate
            self._pacer.sent(self._frame_sent, time.monotonic())

    def _hold_clock(self) -> None:
        self._clock_topic.publish(Clock(clock=self.encoder.time(self.now())))

    def _tell_notices(self) -> None:
        for notice in (*self._playback.bag.notices, *self._playback.choice.notices):
            if notice not in self._told:
                self._told.add(notice)
                self.get_logger().warning(notice)


def main() -> None:
    run_node(BagPlayerNode, Segment.FRAMES)


if __name__ == "__main__":
    main()
