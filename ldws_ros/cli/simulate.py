"""`ldws simulate`: the test procedures, with the camera in the loop."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Optional

import typer

from ldws_ros.cli.options import (
    CameraOption,
    CategoryOption,
    ConfigOption,
    ForceOption,
    MarkingWidthOption,
    OptionalText,
    OptionalTexts,
    OutOption,
    SetOption,
    settings_from,
)
from ldws_ros.cli.output import claim_folder
from ldws_ros.cli.terminal import say, say_if_set_aside
from ldws_ros.settings import parse_assignments, with_values
from ldws_ros.standards.run_log import RunLog, write_log
from ldws_ros.util.errors import InputError
from ldws_ros.util.interruptions import StopRequest

RUNS = "runs"


def simulate(
    out: OutOption,
    procedure: Annotated[
        OptionalTexts, typer.Option(metavar="ID_OR_RULE", help="Repeatable; by default all that apply.")
    ] = None,
    marking: Annotated[OptionalText, typer.Option(metavar="NAME", help="Sets sim.marking, as usa.dots.")] = None,
    marking_width: MarkingWidthOption = None,
    condition: Annotated[OptionalText, typer.Option(metavar="NAME", help="Sets sim.condition, as night.")] = None,
    seed: Annotated[
        Optional[int],  # noqa: UP045
        typer.Option(metavar="N", help="Sets sim.seed, which picks the speeds, rates, radii and noise."),
    ] = None,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Runs at a time.")] = 1,
    true_set: Annotated[
        OptionalTexts,
        typer.Option(metavar="NAME=VALUE", help="How the real vehicle or camera differs from what the stack is told."),
    ] = None,
    force: ForceOption = False,
    category: CategoryOption = None,
    config: ConfigOption = None,
    assignments: SetOption = None,
    camera: CameraOption = None,
) -> None:
    """Drive the test procedures in the simulator, and judge them."""
    # Imported here so that the other commands start without the simulator and SciPy.
    from ldws_ros.cli.verdicts import EXIT_STATUS, show_verdicts
    from ldws_ros.report.assessment import REPORT, VERDICTS, write_results
    from ldws_ros.sim.procedures.batch import assess, drive, plan
    from ldws_ros.sim.procedures.track import Track
    from ldws_ros.sim.scenario import Scenario
    from ldws_ros.standards.judges import select

    chosen = {"sim.marking": marking, "sim.condition": condition, "sim.seed": seed}
    settings = settings_from(category, config, assignments, camera)
    settings = with_values(settings, {name: value for name, value in chosen.items() if value is not None})
    ids = select(procedure or (), settings.category)
    track = Track(marking_width, parse_assignments(true_set or ()))
    track.staged(settings, Scenario())  # refuses a bad name or value before any work
    planned, place = len(plan(settings, ids, track)), out
    with claim_folder(out, [VERDICTS, REPORT, f"{RUNS}/"], [config, camera], force) as results, StopRequest() as stop:
        logs = drive(settings, ids, track, jobs, stop)
        if done := sum(map(len, logs.values())):
            assessment = assess(settings, track, logs)
            _write_logs(results.stage / RUNS, logs)
            write_results(results.stage, assessment, logs)
            place = results.publish() if done == planned else results.keep_unfinished()
    if done:
        show_verdicts(place, assessment)
    if done == planned:
        raise typer.Exit(EXIT_STATUS[assessment.verdict])
    say_if_set_aside(place, out)
    kept = f"{done} of {planned} runs were finished{', and are kept' if done else ''}"
    if not stop():
        raise InputError(f"a worker process was ended from outside; {kept}")
    say(f"ldws: interrupted; {kept}")
    raise typer.Exit(stop.exit_status)


def _write_logs(folder: Path, logs: Mapping[str, Sequence[RunLog]]) -> None:
    folder.mkdir()
    for procedure, runs in logs.items():
        for log in runs:
            write_log(folder / f"{procedure}_{log.name}.csv", log)
