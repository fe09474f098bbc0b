"""The speaker of the `hmi` node, with a diagnosis of its own."""

from diagnostic_msgs.msg import DiagnosticStatus

from ldws_ros.hmi.speaker import Speaker
from ldws_ros.nodes.base import StageNode

_PERIOD = 1.0  # s
_ADVICE = "The driver hears no warning: set hmi.audio_device to a name from `aplay -L`, or hmi.sound to false."


class Audio:
    def __init__(self, node: StageNode) -> None:
        self.speaker = Speaker(node.settings.hmi)
        self._node = node
        self._logged = ""
        node.wall_timer(_PERIOD, self._diagnose)

    def _diagnose(self) -> None:
        if (problem := self.speaker.problem) is None:
            return
        text = f"{problem}. {_ADVICE}" if problem else "sound is working"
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
