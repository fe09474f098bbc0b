"""`ldws endurance`: hours of driving that nobody scripted."""

import math
import shutil
from typing import TYPE_CHECKING, Annotated, Optional

import typer
from tqdm import tqdm

from ldws_ros.cli.options import (
    CameraOption,
    CategoryOption,
    ClusterOption,
    ConfigOption,
    OutOption,
    SetOption,
    settings_from,
)
from ldws_ros.cli.output import claim_folder
from ldws_ros.cli.terminal import say, say_if_set_aside, show
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.report.wording import fixed, percent, spaced
from ldws_ros.util.errors import InputError
from ldws_ros.util.interruptions import StopRequest
from ldws_ros.util.log import has_logged_error

if TYPE_CHECKING:
    from ldws_ros.endurance.totals import DriverTotals, Totals

MOST_HOURS = 100_000
# ruff: noqa: UP045


def endurance(
    out: OutOption,
    hours: Annotated[Optional[float], typer.Option(metavar="H", help="How long to drive, in simulated time.")] = None,
    fast: Annotated[bool, typer.Option("--fast", help="A modelled lane sensor in place of the camera.")] = False,
    drive: Annotated[
        Optional[int], typer.Option(metavar="N", min=0, max=2**31 - 1, help="Only this drive, in place of --hours.")
    ] = None,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Drives at a time.")] = 1,
    cluster: ClusterOption = None,
    force: Annotated[bool, typer.Option("--force", help="Begin anew, and do not resume.")] = False,
    category: CategoryOption = None,
    config: ConfigOption = None,
    assignments: SetOption = None,
    camera: CameraOption = None,
) -> None:
    """Drive at random in the simulator, and count missed departures, false warnings and harm."""
    # Imported here so that the other commands start without the simulator and SciPy.
    from ldws_ros.endurance.batch import run_drives, workers
    from ldws_ros.endurance.drives import DURATION, Campaign, draw_drive
    from ldws_ros.endurance.journal import open_journal
    from ldws_ros.endurance.results import JOURNAL, NEW_JOURNAL, RESULTS, write_results

    numbers = _numbers(hours, drive, DURATION)
    campaign = Campaign(settings_from(category, config, assignments, camera), fast)
    LanePerception(draw_drive(campaign, numbers[0]).settings)  # refuses a bad name, lens or detector before any work
    journals = old, new = out / JOURNAL, out / NEW_JOURNAL
    may_replace = force or any(path.exists() for path in journals)
    with (
        claim_folder(out, [*RESULTS, JOURNAL, NEW_JOURNAL], [config, camera], may_replace) as results,
        StopRequest() as stop,
        workers(min(jobs, len(numbers)), cluster) as (executor, count),
    ):
        if force:
            new.unlink(missing_ok=True)
        path = new if new.exists() or (force and results.earlier) else old
        with open_journal(path, campaign) as journal:
            done = sum(number in numbers for number, _ in journal.drives())
            if len(journal) > done:
                raise InputError(
                    f"{path} holds {len(journal)} drives, not all of which are asked for: "
                    "give more --hours, choose another --out, or begin anew with --force"
                )
            missing = (number for number in numbers if number not in journal)
            try:
                with tqdm(total=len(numbers), initial=done, unit="drive", disable=None, leave=False) as progress:
                    for outcome in run_drives(campaign, missing, executor, count, stop):
                        journal.add(outcome)
                        progress.update()
            finally:
                is_complete = len(journal) == len(numbers)
                totals = write_results(results.stage, campaign, journal, is_complete)
                if path == old:
                    results.add(*RESULTS)
        place = out if path == old or is_complete else results.keep_unfinished()
        if path == new and is_complete:
            shutil.copyfile(new, results.stage / JOURNAL)
            results.publish()
    show(*_describe(totals), *(str(place / name) for name in RESULTS))
    say_if_set_aside(place, out)
    if not is_complete:
        say("ldws: interrupted; the same command without --force resumes")
        raise typer.Exit(stop.exit_status)
    raise typer.Exit(int(totals.counts["harmful_interventions"] + totals.counts["crashes"] > 0 or has_logged_error()))


def _numbers(hours: float | None, drive: int | None, duration: float) -> range:
    if drive is not None and hours is None:
        return range(drive, drive + 1)
    if drive is not None or hours is None:
        raise InputError("give either --hours, or --drive for a single drive")
    if not 0 < hours <= MOST_HOURS:
        raise InputError(f"--hours is {hours:g}, but must be above 0 and at most {MOST_HOURS}")
    return range(max(math.ceil(round(hours * 3600 / duration, 6)), 1))


def _describe(totals: "Totals") -> list[str]:
    counts, rates = totals.counts, totals.rates
    lines = [
        f"Simulated hours: {totals.hours:.2f}, in {totals.drives} {'drive' if totals.drives == 1 else 'drives'}",
        f"Departures: {counts['departures']}, of which {counts['prevented_departures']} prevented "
        f"and {counts['missed_departures']} missed ({percent(rates['missed_share'].value)})",
        f"False warnings: {counts['false_warnings']} ({fixed(rates['false_warnings_per_hour'].value, 1)} an hour)",
        f"Harmful interventions: {counts['harmful_interventions']} of {counts['interventions']} "
        f"({counts['harmful_above_1_cm']} above 0.01 m, {counts['harmful_by_whole_drive']} by the whole drive)",
        f"Interventions against an attentive driver: {fixed(rates['attentive_interventions_per_hour'].value, 1)} an "
        f"hour, {fixed(rates['inside_bend_interventions_per_hour'].value, 1)} of them on the inside of a bend",
        *(line for driver, own in totals.benefit.items() for line in _describe_benefit(driver, own)),
        f"Available with paint in view: {percent(totals.availability.value)}",
    ]
    return lines + [f"Drives that ended in an exception: {counts['crashes']}"] * (counts["crashes"] > 0)


def _describe_benefit(driver: str, own: "DriverTotals") -> list[str]:
    line = (
        f"Departures of {driver} drivers: {own.departures}, of which {own.while_active} began with lane keeping active"
    )
    if own.while_active:
        prevented, within = percent(own.prevented_share.value), percent(own.within_limit_share.value)
        line += f": {prevented} prevented, {within} within the limit"
    return [line] + [
        f"  {title}: " + ", ".join(f"{spaced(cause)} {count}" for cause, count in causes.most_common())
        for title, causes in (("not prevented", own.not_prevented), ("not active", own.not_active))
        if causes
    ]
