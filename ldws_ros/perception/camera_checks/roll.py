"""Notices a camera that is upside down, on its side or askew."""

import math
from dataclasses import replace

from ldws_ros.perception.camera_checks.finding import Finding
from ldws_ros.perception.camera_checks.trial import Trial
from ldws_ros.perception.lane_perception import SeenFrame
from ldws_ros.settings import Settings

_TURNS = {180.0: "upside down", 90.0: "on their side", -90.0: "on their side"}
_PROOF = 1.0  # s of a lane that show the images to be upright
_ASKEW = math.radians(1.5)
_LEARNED_AT_ONCE = math.radians(4.0)
LEARNED_STD = math.radians(0.5)  # below which the learned roll is trusted


class TurnCheck:
    """Until a lane has been followed, looks for one in the turned images."""

    def __init__(self) -> None:
        self.finding: Finding | None = None
        self._trial = Trial()
        self._is_upright = False

    def watch(self, frame: SeenFrame) -> None:
        finder, settings = frame.finder, frame.settings
        if finder and finder.with_lane_for > _PROOF:
            self._is_upright, self.finding = True, None
        if (
            self._is_upright
            or self.finding
            or not self._trial.is_due(frame)
            or (finder and not finder.without_lane_for)
        ):
            return
        rolls = [_as_parameter(settings.camera.roll_deg + turn) for turn in _TURNS]
        if self._trial.search(frame, [(frame.lens, with_roll(settings, roll)) for roll in rolls]):
            roll, state = list(zip(rolls, _TURNS.values(), strict=True))[self._trial.candidate]
            than = f", compared with a roll of {stated:g} deg" if (stated := settings.camera.roll_deg) else ""
            self.finding = Finding(f"The road shows that the images are {state}{than}", {"camera.roll_deg": roll})


class AskewCheck:
    """Compares the roll that perception learns with the stated one."""

    def __init__(self) -> None:
        self.finding: Finding | None = None

    def watch(self, frame: SeenFrame) -> None:
        if not (frame.finder and (roll := frame.finder.learner.roll).sample and roll.std < LEARNED_STD):
            return
        self.finding = None
        if (change := abs(roll.at_rest - math.radians(frame.settings.camera.roll_deg))) > _ASKEW:
            self.finding = rolled(math.degrees(roll.at_rest), frame.settings)
            if change < _LEARNED_AT_ONCE:
                self.finding = replace(
                    self.finding, remark="It is allowed for once it is learned.", is_for_restart=False
                )


def with_roll(settings: Settings, degrees: float) -> Settings:
    return replace(settings, camera=replace(settings.camera, roll_deg=degrees))


def rolled(degrees: float, settings: Settings) -> Finding:
    roll, stated = _as_parameter(degrees), settings.camera.roll_deg
    instead = f", not {stated:g}" if stated else ""
    return Finding(f"The road shows a camera roll of {roll:g} deg{instead}", {"camera.roll_deg": roll})


def _as_parameter(degrees: float) -> float:
    return round(180 - (180 - degrees) % 360, 1)
