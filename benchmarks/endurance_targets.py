"""Endurance runs of all six categories, summed into one table beside the targets of the steering path.

The drives and judges are those of `ldws endurance`, without its report. Each category has drives of its own. A listed
event is repeated by `ldws endurance --category C --drive N --set sim.seed=S`, with the same `--fast` and `--set`.
"""

import argparse
from collections.abc import Iterator
from itertools import product

from benchmarks.common import add_settings_options, print_table, settings_for
from ldws_ros.endurance.drives import DURATION, Campaign, draw_drive
from ldws_ros.endurance.events import DOZING, Event, Kind
from ldws_ros.endurance.outcome import Summary, events_of, summary_of
from ldws_ros.endurance.totals import Totals
from ldws_ros.endurance.trace import record
from ldws_ros.report.wording import fixed, percent, spaced
from ldws_ros.settings import CATEGORIES
from ldws_ros.util.workers import WorkerPool

LISTS = {
    "harmful": lambda event: event.kind in (Kind.HARM, Kind.CRASH),
    "slight": lambda event: event.kind is Kind.SLIGHT_HARM,
    "not-prevented": lambda event: event.kind is not Kind.PREVENTED and _is_targeted(event),
    "beyond-limit": lambda event: _is_targeted(event) and not event.benefit["within_limit"],
    "not-active": lambda event: event.benefit and not event.benefit["began_active"],
    "missed": lambda event: event.kind is Kind.MISSED,
    "false": lambda event: event.kind is Kind.FALSE,
    "attentive": lambda event: event.kind in (Kind.UNASKED, Kind.UNASKED_IN_BEND),
}
TARGETS = {
    "harmful": "0",
    "missed": "under 1 %",
    "dozing: prevented": "70 %",
    "dozing: within the limit": "95 %",
    "exceptions": "0",
}


def _is_targeted(event: Event) -> bool:
    return bool(event.benefit and event.benefit["driver"] == DOZING and event.benefit["began_active"])


def judged(campaign: Campaign, number: int) -> tuple[Summary, list[Event]]:
    drive = draw_drive(campaign, number)
    recording = record(drive)
    events = events_of(drive, recording)
    return summary_of(drive, recording, events), events


def figures(totals: Totals) -> Iterator[tuple[str, object]]:
    counts, rates = totals.counts, totals.rates
    yield from (("hours", fixed(totals.hours, 2)), ("interventions", counts["interventions"]))
    yield from (("harmful", counts["harmful_interventions"]), ("harmful above 0.01 m", counts["harmful_above_1_cm"]))
    yield from (("harmful by the whole drive", counts["harmful_by_whole_drive"]), ("departures", counts["departures"]))
    yield "missed", percent(rates["missed_share"].value)
    for name in ("false_warnings", "attentive_interventions", "inside_bend_interventions"):
        yield f"{spaced(name)} an hour", fixed(rates[f"{name}_per_hour"].value, 1)
    for driver, own in totals.benefit.items():
        yield f"{driver}: began while active", f"{own.while_active} of {own.departures}"
        yield f"{driver}: prevented", percent(own.prevented_share.value)
        yield f"{driver}: within the limit", percent(own.within_limit_share.value)
    yield "exceptions", counts["crashes"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=18.0, help="in all")
    parser.add_argument("--seed", type=int, nargs="+", default=[0])
    parser.add_argument("--category", nargs="+", choices=CATEGORIES, default=CATEGORIES)
    parser.add_argument("--fast", action="store_true", help="a modelled lane sensor in place of the camera")
    parser.add_argument("--list", nargs="+", choices=LISTS, default=[], help="print these events too")
    parser.add_argument("--jobs", type=int, default=1)
    add_settings_options(parser)
    options = parser.parse_args()
    campaigns = [
        Campaign(settings_for(category, [*options.set, f"sim.seed={seed}"]), options.fast)
        for category, seed in product(options.category, options.seed)
    ]
    each = max(round(options.hours * 3600 / DURATION / len(campaigns)), 1)
    drives = [
        (campaign, index * len(CATEGORIES) + CATEGORIES.index(campaign.settings.category))
        for index, campaign in product(range(each), campaigns)
    ]
    totals = {name: Totals() for name in ("all", *options.category)}
    with WorkerPool(options.jobs) as pool:
        for (campaign, number), job in [(drive, pool.submit(judged, *drive)) for drive in drives]:
            (summary, events), settings = job.result(), campaign.settings
            totals["all"].add(summary)
            totals[settings.category].add(summary)
            for event in (event for event in events if any(LISTS[name](event) for name in options.list)):
                where = f"{settings.category} seed {settings.sim.seed} drive {number} at {event.time:.2f} s"
                print(
                    f"{where} ({', '.join(summary['groups'].values())}): {event.kind.value}. {event.text}", flush=True
                )
    columns = [dict(figures(own)) for own in totals.values()]
    print_table(
        ["", "target", *totals], ([name, TARGETS.get(name, ""), *(own[name] for own in columns)] for name in columns[0])
    )
    print_table(
        ["driver", "departures", "causes"],
        (
            [driver, title, ", ".join(f"{spaced(cause)} {count}" for cause, count in causes.most_common())]
            for driver, own in totals["all"].benefit.items()
            for title, causes in (("not prevented", own.not_prevented), ("not active", own.not_active))
        ),
    )


if __name__ == "__main__":
    main()
