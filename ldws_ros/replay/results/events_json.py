"""The contents of `events.json`. Units are SI, and what is unknown is null."""

import math
from collections.abc import Sequence
from dataclasses import fields
from enum import Enum
from typing import Any

from ldws_ros.interfaces import MonitorStatus
from ldws_ros.replay.results.drive_events import Event
from ldws_ros.replay.results.drive_totals import Availability, DriveTotals, ReplaySummary, share
from ldws_ros.report.wording import printable, word

FORMAT = 1


def events_document(
    summary: ReplaySummary, totals: DriveTotals, events: Sequence[Event], monitor: MonitorStatus | None
) -> dict[str, Any]:
    counts = ("frames", "dropped", "duration", "travelled", "warnings", "warnings_per_hour", "interventions")
    return {
        "format": FORMAT,
        **_pick(summary, "source", "outcome", "problem", *counts),
        "open_loop": True,
        "availability": {
            "warning": _availability(totals.warning, totals.duration),
            "keeping": _availability(totals.keeping, totals.duration),
        },
        "mount": _pick(totals.mount, "camera_height", "camera_pitch", "camera_yaw", "scale_source"),
        "monitor": monitor
        and {**_pick(monitor, "verdict", "independent_reference"), "clauses": [_whole(row) for row in monitor.clauses]},
        "notices": [_plain(notice) for notice in summary.notices],
        "events": [_whole(event) for event in events],
    }


def _availability(availability: Availability, duration: float) -> dict[str, Any]:
    gaps = availability.longest_first()
    return {
        "share": _plain(share(availability.available, duration)),
        "gaps": [{"reason": word(reason), "duration": _plain(time), "count": count} for reason, time, count in gaps],
    }


def _whole(record: Any) -> dict[str, Any]:
    return _pick(record, *(field.name for field in fields(record)))


def _pick(record: object, *names: str) -> dict[str, Any]:
    return {name: _plain(getattr(record, name)) for name in names}


def _plain(value: object) -> object:
    if isinstance(value, Enum):
        return word(value)
    if isinstance(value, float):
        return round(value, 4) if math.isfinite(value) else None
    return printable(value) if isinstance(value, str) else value
