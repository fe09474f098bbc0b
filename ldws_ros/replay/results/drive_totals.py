"""A replay's totals: frames, time, distance, and the availability of the warning and of lane keeping."""

import math
from collections import Counter
from dataclasses import dataclass, field

from ldws_ros.interfaces import SIDES, LaneLines, LdwsState, LkasState, ScaleSource, Verdict
from ldws_ros.pipeline import Outputs
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings

LONGEST_FRAME = 1.0  # s; a longer interval between frames is a gap in the recording
# The other suppressions follow a warning that was given, or only move its line.
_INTENTS = (Reason.TURN_SIGNAL, Reason.BRAKING, Reason.EVASIVE_STEERING, Reason.LANE_CHANGE)


@dataclass(frozen=True, slots=True)
class ReplaySummary:
    """One recording in figures. For one that could not be opened, give `source` and `problem` alone."""

    source: str
    problem: str = ""  # why it ended early, or never began
    folder: str = ""  # where its results are
    frames: int = 0
    dropped: int = 0
    duration: float = math.nan
    travelled: float = math.nan
    warning_availability: float = math.nan  # a share of the duration
    keeping_availability: float = math.nan
    warnings: int = 0
    interventions: int = 0
    monitor: Verdict = Verdict.UNKNOWN
    mount: str = ""  # in words
    notices: tuple[str, ...] = ()
    warning_readiness: float = math.nan  # the share in which it was available and not held back

    @property
    def outcome(self) -> str:
        return "complete" if not self.problem else "partial" if self.frames > self.dropped else "failed"

    @property
    def warnings_per_hour(self) -> float:
        return share(3600 * self.warnings, self.duration)


@dataclass
class Availability:
    """A function's seconds available, and unavailable by reason. A frame's state holds until the next frame."""

    available: float = 0.0
    gaps: dict[Reason, float] = field(default_factory=dict)
    gap_counts: Counter[Reason] = field(default_factory=Counter)
    _last: Reason | None = None

    def add(self, seconds: float, gap: Reason | None) -> None:
        if gap is None:
            self.available += seconds
        else:
            self.gaps[gap] = self.gaps.get(gap, 0.0) + seconds
            self.gap_counts[gap] += gap is not self._last
        self._last = gap

    def longest_first(self) -> list[tuple[Reason, float, int]]:
        return sorted(((gap, time, self.gap_counts[gap]) for gap, time in self.gaps.items()), key=lambda row: -row[1])


class DriveTotals:
    def __init__(self) -> None:
        self.frames = self.dropped = 0
        self.duration = self.travelled = 0.0
        self.one_sided = 0.0  # s in which the warning watched one line only
        self.warning, self.keeping = Availability(), Availability()
        self.ready = Availability()  # of the warning, with the time that it was held back as gaps
        self.suppressed: dict[Reason, float] = {}
        self.details: dict[Reason, str] = {}  # the latest of each reason for which the warning was unavailable
        self.mount = LaneLines(0.0)  # the last frame with a known mount
        self._held: Outputs | None = None

    def add(self, time: float, outputs: Outputs, dropped: bool) -> None:
        if self._held and time > self.duration:
            self._hold(self._held, time - self.duration)
        self.duration, self._held = time, outputs
        self.frames += 1
        self.dropped += dropped
        if math.isfinite(outputs.lanes.camera_height):
            self.mount = outputs.lanes

    def _hold(self, outputs: Outputs, seconds: float) -> None:
        if seconds > LONGEST_FRAME + 1e-6:
            for availability in (self.warning, self.ready, self.keeping):
                availability.add(seconds, Reason.NO_IMAGE)
            return
        warning = outputs.warning
        self.warning.add(seconds, warning_gap(outputs))
        self.ready.add(seconds, _readiness_gap(outputs))
        self.keeping.add(seconds, keeping_gap(outputs))
        self.details[warning.reason] = warning.detail
        if warning.state is LdwsState.ACTIVE:
            self.one_sided += seconds * (warning.left.available != warning.right.available)
            for reason in {warning.zone(side).suppression for side in SIDES} - {Reason.NONE}:
                self.suppressed[reason] = self.suppressed.get(reason, 0.0) + seconds
        if math.isfinite(outputs.vehicle.speed):
            self.travelled += abs(outputs.vehicle.speed) * seconds


def warning_gap(outputs: Outputs) -> Reason | None:
    return None if outputs.warning.state is LdwsState.ACTIVE else outputs.warning.reason


def _readiness_gap(outputs: Outputs) -> Reason | None:
    if (gap := warning_gap(outputs)) is not None:
        return gap
    return next((reason for side in SIDES if (reason := outputs.warning.zone(side).suppression) in _INTENTS), None)


def keeping_gap(outputs: Outputs) -> Reason | None:
    return None if outputs.lkas.state is LkasState.ACTIVE else outputs.lkas.reason


def share(part: float, whole: float) -> float:
    return part / whole if whole > 0 else math.nan


def describe_mount(lanes: LaneLines, settings: Settings) -> str:
    if math.isnan(lanes.camera_height):
        return "The camera's mount was not found: set camera.height and camera.pitch_deg."
    text = (
        f"Camera mount: {lanes.camera_height:.2f} m high, pitch {math.degrees(lanes.camera_pitch):.1f} deg, "
        f"yaw {math.degrees(lanes.camera_yaw):.1f} deg."
    )
    if lanes.scale_source is ScaleSource.LANE_WIDTH:
        text += f" The scale assumes a lane width of {settings.perception.lane_width:g} m: set camera.height to fix it."
    elif lanes.scale_source is ScaleSource.CAMERA_HEIGHT:
        text += " The scale comes from camera.height."
    return text
