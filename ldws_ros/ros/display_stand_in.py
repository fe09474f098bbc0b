"""Tells the driver when `hmi` or `lane_perception` has died or stalls. The bridge hosts it, as it is never composed.

It does not stand in on `hmi/status`: lane keeping, the monitor and the vehicle's own display go by that silence.
"""

import time
from math import inf

from ldws_ros.hmi.cluster import draw_cluster
from ldws_ros.hmi.interface import status_of
from ldws_ros.hmi.overlay import blank_overlay
from ldws_ros.hmi.speaker import Speaker
from ldws_ros.interfaces import Side
from ldws_ros.reasons import Reason
from ldws_ros.ros.base import WATCH_PERIOD, StageNode
from ldws_ros.ros.image_output import ImageOutput
from ldws_ros.util.arrays import Image
from ldws_ros.watchdog import TIMEOUT

TAKE_OVER_SOUND = 5.0  # s; longer than any fade, but not endless, as no switch could silence it
_REPEAT_PERIOD = 0.5  # s, for a viewer that comes later
_HMI_SILENT = status_of("hmi_silent", Reason.HMI_LOST, 0.0)


class _ImageStandIn:
    """Shows a fixed image on a node's image topic while its `heartbeat` topic, which was heard before, is silent."""

    def __init__(self, node: StageNode, heartbeat: str, topic: str, image: Image) -> None:
        self._output, self._image = ImageOutput(node, topic), image
        self.silence, self._due = -inf, TIMEOUT
        node.subscribe_lazily(heartbeat, self._on_heartbeat)

    def advance(self, elapsed: float) -> None:
        self.silence += elapsed
        if self.silence > self._due and self._output.is_watched:
            self._due = self.silence + _REPEAT_PERIOD
            self._output.publish(self._image)

    def _on_heartbeat(self, _now: float) -> None:
        self.silence, self._due = 0.0, TIMEOUT


class DisplayStandIn:
    """Its images are drawn at the start and its player runs only while it sounds, so it never holds up its host."""

    def __init__(self, node: StageNode) -> None:
        self._node = node
        cluster = draw_cluster(_HMI_SILENT, mute=not node.settings.hmi.sound)
        self._cluster = _ImageStandIn(node, "hmi/status", "cluster", cluster)
        self._overlay = _ImageStandIn(node, "lanes", "overlay", blank_overlay("PERCEPTION NOT RESPONDING"))
        self._speaker: Speaker | None = None
        self._ticked_at = (0.0, time.monotonic())
        node.every(WATCH_PERIOD, self._tick)

    def _tick(self, now: float) -> None:
        before, self._ticked_at = self._ticked_at, (now, time.monotonic())
        # Neither a stall of this process nor a simulated clock that races or jumps is the others' silence.
        elapsed = min(abs(now - before[0]), self._ticked_at[1] - before[1], 2 * WATCH_PERIOD)
        self._cluster.advance(elapsed)
        self._overlay.advance(elapsed)
        self._sound(self._node.settings.hmi.sound and 0.0 < self._cluster.silence - TIMEOUT < TAKE_OVER_SOUND)

    def _sound(self, is_wanted: bool) -> None:
        if is_wanted:
            self._speaker = self._speaker or Speaker(self._node.settings.hmi)
            self._speaker.play(_HMI_SILENT.sound, Side.NONE)
        elif speaker := self._speaker:
            self._speaker = None
            speaker.stop()
            if speaker.problem:
                self._node.get_logger().warning(f"hmi fell silent, and the driver heard nothing: {speaker.problem}")
