"""Writes `endurance.json`, `events.csv` and `report.html` from the journal."""

import csv
import json
from collections import defaultdict
from pathlib import Path

from ldws_ros import __version__
from ldws_ros.endurance.drives import Campaign
from ldws_ros.endurance.events import Kind
from ldws_ros.endurance.journal import Journal
from ldws_ros.endurance.totals import CONFIDENCE, GROUPS, Totals
from ldws_ros.report.pages import write_page

FORMAT = 1
RESULTS = FIGURES, EVENTS, REPORT = "endurance.json", "events.csv", "report.html"
JOURNAL = "drives.sqlite"
NEW_JOURNAL = "drives.new.sqlite"  # of a run that is to replace earlier results, until it is complete


def write_results(out: Path, campaign: Campaign, journal: Journal, is_complete: bool) -> Totals:
    totals, by_group = Totals(), {group: defaultdict[str, Totals](Totals) for group in GROUPS}
    with (out / EVENTS).open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        table = csv.writer(file)
        table.writerow(["drive", "time", "kind", "severity", *GROUPS, "text"])
        for number, summary in journal.drives():
            names = [summary["groups"][group] for group in GROUPS]
            for each in (totals, *(by_group[group][name] for group, name in zip(GROUPS, names, strict=True))):
                each.add(summary)
            for event in summary["events"]:
                table.writerow([number, event["time"], event["kind"], event["severity"], *names, event["text"]])
    groups = {group: dict(sorted(members.items())) for group, members in by_group.items()}
    worst = [
        {"drive": number, **finding, **journal.summary(number)["groups"], "command": campaign.command_for(number)}
        | {"evidence": evidence}
        for kind in Kind
        for number, finding, evidence in journal.worst(kind.value)
    ]
    settings = campaign.settings
    document = {
        "format": FORMAT,
        "version": __version__,
        "simulated": True,
        "complete": is_complete,
        "fast": campaign.fast,
        "category": settings.category,
        "seed": settings.sim.seed,
        "parameters": settings.given_values(),
        "confidence": CONFIDENCE,
        **totals.document(),
        **{f"by_{group}": {name: each.document() for name, each in groups[group].items()} for group in GROUPS},
        "worst_events": [{name: value for name, value in event.items() if name != "evidence"} for event in worst],
    }
    (out / FIGURES).write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
    context = {"campaign": campaign, "is_complete": is_complete, "confidence": CONFIDENCE}
    write_page(out / REPORT, "endurance.html.j2", totals=totals, groups=groups, worst=worst, **context)
    return totals
