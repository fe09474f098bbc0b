"""The `hmi` node: from both statuses to `hmi/status`, sound, `cluster` and `markers`."""

import time
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from visualization_msgs.msg import MarkerArray

from ldws_ros.hmi.cluster import draw_cluster
from ldws_ros.hmi.interface import DriverInterface, status_of
from ldws_ros.hmi.marker_messages import marker_array
from ldws_ros.hmi.markers import scene_markers
from ldws_ros.hmi.speaker import Speaker
from ldws_ros.interfaces import HmiStatus, LdwsStatus, Side, Sound
from ldws_ros.reasons import Reason
from ldws_ros.ros.base import WATCH_PERIOD, StageNode
from ldws_ros.ros.image_output import ImageOutput
from ldws_ros.ros.running import run_node

_DRAWING_PERIOD = 0.1  # s
_PARTING_SOUND = 0.7  # s; one take-over call

_AUDIO_DIAGNOSIS_PERIOD = 1.0  # s
_NO_SOUND_HINT = "The driver hears no warning: set hmi.audio_device to a name from `aplay -L`, or hmi.sound to false."


class Audio:
    """The loudspeaker, with a diagnosis of its own."""

    def __init__(self, node: StageNode) -> None:
        self.speaker = Speaker(node.settings.hmi)
        self._node = node
        self._logged = ""
        node.wall_timer(_AUDIO_DIAGNOSIS_PERIOD, self._diagnose)

    def _diagnose(self) -> None:
        if (problem := self.speaker.problem) is None:
            return
        text = f"{problem}. {_NO_SOUND_HINT}" if problem else "sound is working"
        if problem != self._logged:
            self._logged = problem
            if problem:
                self._node.get_logger().warning(text)
            else:
                self._node.get_logger().info(text)
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if problem else DiagnosticStatus.OK,
            name=f"{self._node.get_fully_qualified_name()}: audio",
            message=text,
            hardware_id="ldws",
        )
        self._node.diagnostics.send(status)


class HmiNode(StageNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("hmi", **options)
        self._interface = DriverInterface(self.settings)
        self._warning = Side.NONE
        self._publish = self.output("hmi/status")
        self._markers = self.publisher(MarkerArray, "markers")
        self._cluster = ImageOutput(self, "cluster")
        self._shown = HmiStatus(0.0)
        self._audio = Audio(self) if self.settings.hmi.sound else None
        self._scene = (
            self.subscribe_value("vehicle_state", self._interface.on_vehicle_state, deferred=True),
            self.subscribe_lazily("lanes"),
            self.subscribe_value("lateral_state", self._interface.on_lateral_state, deferred=True),
            self.subscribe_value("warning/status", self._on_warning),
        )
        self.subscribe_value("lkas/status", self._interface.on_lkas_status, deferred=True)
        self.every(WATCH_PERIOD, self._step)
        self.every(_DRAWING_PERIOD, self._draw)

    def reset(self) -> None:
        self._interface.reset()

    def finish(self) -> None:
        """Viewers keep what they got last. Even the markers' lifetime does not run out if `/clock` stops too."""
        stopped = status_of("stopped", Reason.SWITCHED_OFF, self.now())
        self._publish(stopped)
        self._markers.publish(marker_array(self.encoder, stopped.stamp, ()))
        if self._audio:
            self._audio.speaker.play(Sound.HANDS_ON if self._is_steering else Sound.SILENT, Side.NONE)
        self._cluster.finish(draw_cluster(stopped))
        if self._audio:
            time.sleep(_PARTING_SOUND if self._is_steering else 0.0)
            self._audio.speaker.close()

    @property
    def _is_steering(self) -> bool:
        return self._interface.shows_keeping and self._interface.keeping.intervening

    def _on_warning(self, status: LdwsStatus, now: float) -> None:
        self._interface.on_warning(status, now)
        if status.warning is not self._warning:  # a warning does not wait for the timer
            self._warning = status.warning
            self._step(now)

    def _step(self, now: float) -> None:
        self._shown = self._interface.step(now)
        if self._audio:
            self._audio.speaker.play(self._shown.sound, self._shown.side)
        self._publish(self._shown)

    def _draw(self, now: float) -> None:
        if self._markers.get_subscription_count():
            motion, lanes, lateral, status = (newest(now) for newest in self._scene)
            keeping, is_open_loop = self._interface.keeping, not self._interface.shows_keeping
            markers = scene_markers(self.settings.vehicle, motion, lanes, lateral, status, keeping, is_open_loop)
            self._markers.publish(marker_array(self.encoder, now, markers))
        if self._cluster.is_watched:
            self._cluster.publish(draw_cluster(self._shown, mute=not self._audio or bool(self._audio.speaker.problem)))


def main() -> None:
    run_node(HmiNode)


if __name__ == "__main__":
    main()
