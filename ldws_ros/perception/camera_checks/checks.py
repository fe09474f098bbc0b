"""All checks of one camera."""

from ldws_ros.perception.camera_checks.finding import Check, Finding
from ldws_ros.perception.camera_checks.lens import LensCheck
from ldws_ros.perception.camera_checks.principal_point import PrincipalPointCheck
from ldws_ros.perception.camera_checks.roll import AskewCheck, TurnCheck
from ldws_ros.perception.camera_checks.slant import SlantCheck
from ldws_ros.perception.camera_checks.surface import RoadSurface
from ldws_ros.perception.lane_perception import LanePerception, SeenFrame


class CameraChecks:
    """They watch what perception sees, and change nothing."""

    def __init__(self, perception: LanePerception, is_offline: bool) -> None:
        """The checks by the road's surface stall for up to a second, so a live node goes without them."""
        self._checks: list[Check] = [PrincipalPointCheck(), TurnCheck(), AskewCheck()]
        self._surface = surface = RoadSurface()
        self._by_surface: list[SlantCheck | LensCheck] = []
        if is_offline:
            self._by_surface = [SlantCheck(surface), LensCheck(surface, perception.lenses)]
        perception.observer = self._watch

    @property
    def findings(self) -> list[Finding]:
        return [check.finding for check in (*self._checks, *self._by_surface) if check.finding]

    def _watch(self, frame: SeenFrame) -> None:
        for check in self._checks:
            check.watch(frame)
        if (undecided := [each for each in self._by_surface if not each.is_done]) and self._surface.add(frame):
            for each in undecided:
                each.watch(frame)
