"""Drives and judges one drive. The outcome is plain data, which travels between processes and into the journal."""

from collections import Counter
from typing import NamedTuple, TypedDict

from ldws_ros.endurance.drives import Campaign, Drive, draw_drive
from ldws_ros.endurance.events import Benefit, Event, Kind
from ldws_ros.endurance.evidence import Evidence, Witness
from ldws_ros.endurance.interventions import harms_by_whole_drive
from ldws_ros.endurance.judges import judge
from ldws_ros.endurance.trace import Recording, record
from ldws_ros.reasons import Reason
from ldws_ros.report.wording import word
from ldws_ros.sim.steering import STEP
from ldws_ros.standards.judges.timeline import spells


class Finding(TypedDict):
    kind: str
    time: float
    severity: float
    text: str


class Summary(TypedDict):
    groups: dict[str, str]  # the drive's road, condition, fault and marking
    counts: dict[str, int]
    seconds: float
    due_seconds: float  # with paint in view, at a speed from which it warns
    gaps: dict[str, float]  # by reason, how many of those the warning was not available
    events: list[Finding]
    benefit: list[Benefit]  # of each departure; the drives of release 0.2.0 lack it


class Outcome(NamedTuple):
    number: int
    summary: Summary
    worst: list[tuple[Finding, Evidence]]  # one for each kind of event


def run_drive(campaign: Campaign, number: int) -> Outcome:
    drive = draw_drive(campaign, number)
    recording = record(drive)
    events = events_of(drive, recording)
    worst = {event.kind: event for event in sorted(events, key=lambda event: event.severity)}.values()
    witness = Witness(recording) if worst and recording.scenes else None
    shown = [(_plain(event), witness.of(event) if witness else Evidence(frames=[], drawings="")) for event in worst]
    return Outcome(number, summary_of(drive, recording, events), shown)


def events_of(drive: Drive, recording: Recording) -> list[Event]:
    events = judge(recording.trace, recording.branches, drive.settings.category)
    if recording.crash:
        events.append(Event(Kind.CRASH, len(recording.trace.left) * STEP, 0.0, recording.crash))
    return events


def _plain(event: Event) -> Finding:
    return Finding(kind=event.kind.value, time=round(event.time, 2), severity=round(event.severity, 4), text=event.text)


def summary_of(drive: Drive, recording: Recording, events: list[Event]) -> Summary:
    trace, kinds = recording.trace, Counter(event.kind for event in events)
    is_due = (trace.paint_in_view > 0) & (trace.speed >= drive.settings.warning.min_speed)
    gaps = Counter(trace.reason[is_due & (trace.available == 0)].tolist())
    counts = {
        "departures": sum(kinds[kind] for kind in (Kind.MISSED, Kind.UNWATCHED, Kind.DEPARTURE, Kind.PREVENTED)),
        "prevented_departures": kinds[Kind.PREVENTED],
        "missed_departures": kinds[Kind.MISSED],
        "unwatched_departures": kinds[Kind.UNWATCHED],
        "warnings": len(spells(trace.warning > 0) + spells(trace.warning < 0)),
        "false_warnings": kinds[Kind.FALSE],
        "interventions": len(recording.branches),
        "harmful_interventions": kinds[Kind.HARM],
        "harmful_above_1_cm": kinds[Kind.HARM] + kinds[Kind.SLIGHT_HARM],
        "harmful_by_whole_drive": harms_by_whole_drive(trace, recording.unassisted),
        "attentive_interventions": kinds[Kind.UNASKED] + kinds[Kind.UNASKED_IN_BEND],
        "inside_bend_interventions": kinds[Kind.UNASKED_IN_BEND],
        "crashes": kinds[Kind.CRASH],
    }
    return Summary(
        groups={**drive.setting._asdict(), "fault": drive.fault_name},
        counts=counts,
        seconds=round(len(trace.left) * STEP, 1),
        due_seconds=int(is_due.sum()) * STEP,
        gaps={word(Reason(int(code))): steps * STEP for code, steps in sorted(gaps.items())},
        events=[_plain(event) for event in events],
        benefit=[event.benefit for event in events if event.benefit],
    )
