"""All checks of one camera."""

from ldws_ros.perception.camera_checks.finding import Check, Finding
from ldws_ros.perception.camera_checks.lens import LensCheck
from ldws_ros.perception.camera_checks.principal_point import PrincipalPointCheck
from ldws_ros.perception.camera_checks.roll import AskewCheck, TurnCheck
from ldws_ros.perception.lane_perception import LanePerception, SeenFrame


class CameraChecks:
    """They watch what perception sees, and change nothing."""

    def __init__(self, perception: LanePerception, is_offline: bool) -> None:
        self._checks: list[Check] = [PrincipalPointCheck(), TurnCheck(), AskewCheck()]
        self._checks += [LensCheck(perception.lenses)] if is_offline else []
        perception.observer = self._watch

    @property
    def findings(self) -> list[Finding]:
        return [check.finding for check in self._checks if check.finding]

    def _watch(self, frame: SeenFrame) -> None:
        for check in self._checks:
            check.watch(frame)
